"""Every command and its options. This imports nothing heavy, so `--help` is at once."""

import argparse
import json
import math
from pathlib import Path
from typing import Any

KEY_VARIABLE = "KRYLOV_PLS_API_KEY"
# Each is the field of Hints with the same name.
SPECTRA_HINTS = {
    "id_column": "the column that names the samples",
    "layout": "how the spectra lie: rows, columns or long",
    "spectral_columns": "names, ranges such as 1100:2500, or prefixes such as V*",
    "ignore_columns": "written as --spectral-columns is",
    "decimal_mark": "point or comma",
    "encoding": "of text that is not Unicode, such as cp1251",
    "sheet": "the workbook sheet that holds the spectra",
    "axis_unit": "for files that state none: nm, um or cm-1",
    "signal_unit": "for files that state none, such as absorbance",
}
TRAINING_HINTS = SPECTRA_HINTS | {
    "references_sheet": "the workbook sheet that holds the reference values",
    "label_column": "the column of classes, for --method pls_da",
    "group_column": "the column that replicates share",
    "split_column": "the column that says train or test; the model is evaluated on the test rows",
    "test_values": "its cells that mark test rows",
}


def parser() -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        prog="krylov-pls",
        description="Turns spectra into PLS calibrations and trusted numbers.",
        epilog="Every setting of the service is also a variable, such as KRYLOV_PLS_DATA_DIR.",
    )
    made.add_argument("--version", action=_Version, nargs=0, help="print the version")
    commands = made.add_subparsers(dest="command", required=True)
    _add_train(commands)
    _add_predict(commands)
    _add_watch(commands)
    _add_service_commands(commands)
    return made


def _add_train(commands: Any) -> None:
    train = commands.add_parser("train", help="fit and validate a model on files")
    train.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="files, folders or zips of spectra, or a Zarr store",
    )
    train.add_argument("--references", metavar="FILE", help="the lab's table, if it is apart")
    train.add_argument(
        "--target", action="append", metavar="NAME", help="what to predict; give it again for more"
    )
    train.add_argument("--method", help="such as auto; default pls")
    train.add_argument("--components", type=int, metavar="N", help="chosen if left out")
    train.add_argument("--preprocessing", metavar="STEPS", help="such as snv,savitzky_golay")
    train.add_argument(
        "--recipe",
        type=_json_object,
        metavar="JSON",
        help="any fields of POST /v1/models, or a file that holds them",
    )
    train.add_argument("--name", help="the model's")
    train.add_argument("--out", type=Path, metavar="FILE", help="save the model, as JSON")
    train.add_argument("--report", type=Path, metavar="FILE", help="save its report, as HTML")
    train.add_argument("--alias", help="with --url: release the model under this name")
    train.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="fit a Zarr or Parquet store in blocks: on this Dask scheduler, or with 'threads'",
    )
    _add_service(train)
    _add_hints(train, TRAINING_HINTS)


def _add_predict(commands: Any) -> None:
    predict = commands.add_parser(
        "predict",
        help="print a CSV of values and verdicts for files",
        epilog="It exits with 0 when every spectrum was answered, and otherwise with 1.",
    )
    predict.add_argument(
        "model", metavar="MODEL", help="a model's file; with --url, an alias or id"
    )
    predict.add_argument("files", nargs="+", metavar="FILE", help="files, folders or zips")
    predict.add_argument("--strict", action="store_true", help="exit with 3 if a result is not ok")
    _add_prediction_options(predict)


def _add_watch(commands: Any) -> None:
    watch = commands.add_parser("watch", help="predict each file that appears in a folder, once")
    watch.add_argument("folder", type=Path, metavar="FOLDER")
    watch.add_argument("--model", required=True, help="a model's file; with --url, an alias or id")
    watch.add_argument("--out", type=Path, required=True, metavar="FILE", help="the CSV to add to")
    watch.add_argument(
        "--settle",
        type=_seconds,
        default=10.0,
        metavar="SECONDS",
        help="how long a file must stay unchanged to count as whole; default 10",
    )
    watch.add_argument(
        "--pattern",
        action="append",
        help="take only such files, as '*.spc'; give it again for more",
    )
    watch.add_argument("--subfolders", action="store_true", help="look in these too")
    watch.add_argument("--once", action="store_true", help="do what is there now, and stop")
    _add_prediction_options(watch)


def _add_prediction_options(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--confidence", type=_share, default=0.95, help="of the intervals; default 0.95"
    )
    command.add_argument("--instrument", help="its name, for an alias that records")
    _add_service(command)
    _add_hints(command, SPECTRA_HINTS)


def _add_service(command: argparse.ArgumentParser) -> None:
    command.add_argument("--url", help="of a service that does the work; default none")
    command.add_argument("--key", help=f"for that service; default the variable {KEY_VARIABLE}")


def _add_hints(command: argparse.ArgumentParser, hints: dict[str, str]) -> None:
    group = command.add_argument_group("hints, for files that do not show how to read them")
    for name, meaning in hints.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar="TEXT", help=meaning)


def _add_service_commands(commands: Any) -> None:
    serve = commands.add_parser("serve", help="run the HTTP service and its workers")
    serve.add_argument("--host", help=f"default 127.0.0.1; others need {KEY_VARIABLE}")
    serve.add_argument("--port", type=int, help="default 8000; 0 takes a free one")
    serve.add_argument(
        "--workers", type=int, help="fit workers, default 1; 0 leaves fits to others"
    )
    serve.add_argument(
        "--demo", action="store_true", default=None, help="train a model under the alias demo"
    )
    worker = commands.add_parser("worker", help="run fits for a service")
    backup = commands.add_parser("backup", help="write the data folder to one file, while it runs")
    restore = commands.add_parser("restore", help="unpack a backup into an empty data folder")
    commands.add_parser("openapi", help="print the OpenAPI document")
    audit = commands.add_parser("audit", help="work with the audit trail")
    verify = audit.add_subparsers(required=True, metavar="verify").add_parser(
        "verify", help="find an entry that was edited or removed"
    )
    verify.add_argument(
        "--hash", help="one that an earlier check printed, which must still be there"
    )
    for command in (backup, restore):
        command.add_argument("archive", type=Path, metavar="FILE")
    for command in (serve, worker, backup, restore, verify):
        command.add_argument("--data-dir", metavar="DIR", help="default ./krylov-pls-data")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any) -> None:
        from importlib.metadata import version

        print(version("krylov-pls"))
        parser.exit()


def _seconds(text: str) -> float:
    if not 0 <= _number(text) < math.inf:
        raise argparse.ArgumentTypeError("give a number of seconds, 0 or more")
    return float(text)


def _share(text: str) -> float:
    if not 0 < _number(text) < 1:
        raise argparse.ArgumentTypeError("give a number between 0 and 1, such as 0.95")
    return float(text)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _json_object(text: str) -> dict[str, Any]:
    try:
        found = json.loads(text if text.lstrip().startswith("{") else Path(text).read_bytes())
    except (OSError, ValueError) as error:
        raise argparse.ArgumentTypeError(f"give a JSON object, or a file of one: {error}") from None
    if not isinstance(found, dict):
        raise argparse.ArgumentTypeError('give a JSON object, such as {"scale": true}')
    return found
