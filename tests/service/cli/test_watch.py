"""`krylov-pls watch`. Time is a clock of the test's own, so that settling takes none."""

import fcntl
import os
from contextlib import ExitStack, contextmanager
from itertools import count
from types import SimpleNamespace

import pytest
from filelock import FileLock

from harness.api import SMALL_AT_ONES
from harness.lab import AXIS, mixtures
from harness.proxy import Proxy
from harness.shell import rows_of, scan
from krylov_pls import Recipe, Samples, calibrate
from krylov_pls_service.cli.arguments import parser
from krylov_pls_service.cli.watch import command as watch_command
from krylov_pls_service.cli.watch import folder as folder_module

ONES = b"id,1,2,3\nA7,1,1,1\n"


class Bench:
    """An instrument's folder, and a watcher with the default settling time of 10 s."""

    def __init__(self, root, model, clock):
        self.folder, self.out, self.clock = root / "scans", root / "results.csv", clock
        self.folder.mkdir(parents=True)
        self.options, self._stack = ["--model", model], ExitStack()

    def start(self, *options):
        self.stop()
        words = ["watch", self.folder, "--out", self.out, *self.options, *options]
        arguments = parser().parse_args(list(map(str, words)))
        self.watcher = self._stack.enter_context(watch_command.watcher_for(arguments))
        return self

    def stop(self):
        self._stack.close()

    def save(self, name, content=ONES):
        (self.folder / name).write_bytes(content)

    def wait(self, seconds=11):
        """A look at the folder now, and another after these seconds."""
        for step in (0, seconds):
            self.clock.now += step
            self.watcher.round(lambda: False)

    def column(self, name="file", table="results.csv"):
        return [row[name] for row in rows_of(self.out.with_name(table))]


@pytest.fixture
def new_bench(tmp_path, small_file, monkeypatch):
    clock, made = SimpleNamespace(now=0.0), []
    monkeypatch.setattr(folder_module, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def make():
        made.append(Bench(tmp_path / str(len(made)), small_file, clock))
        return made[-1]

    yield make
    for bench in made:
        bench.stop()


@pytest.fixture
def bench(new_bench):
    return new_bench().start()


def test_each_file_is_predicted_once_whatever_its_time_says(bench):
    for name, when in (("past.csv", 0), ("future.csv", 2**31 - 1)):
        bench.save(name)
        os.utime(bench.folder / name, (when, when))
    bench.wait(9)
    assert bench.column() == []
    bench.wait(2)
    (bench.folder / "past.csv").touch()
    bench.wait()
    bench.start().wait()
    assert bench.column() == ["past.csv", "future.csv"]
    assert list(map(float, bench.column("y"))) == pytest.approx([SMALL_AT_ONES] * 2)


@pytest.mark.parametrize("rest", [b".5\n", b"\n"])
def test_a_file_that_pauses_and_looks_whole_is_waited_for(bench, rest):
    bench.save("slow.csv", ONES[:-1])
    bench.wait(8)
    bench.save("slow.csv", ONES[:-1] + rest)
    bench.wait(8)
    assert bench.column() == []
    bench.wait(3)
    (value,) = bench.column("y")
    assert (float(value) == pytest.approx(SMALL_AT_ONES)) == (rest == b"\n")


def test_bytes_that_change_under_the_same_size_and_time_are_waited_for(bench):
    for content in (ONES.replace(b"1,1,1", b"1,0,0"), ONES):
        bench.save("filled.csv", content)
        os.utime(bench.folder / "filled.csv", (5, 5))
        bench.wait(8)
    assert bench.column() == []
    bench.wait()
    assert list(map(float, bench.column("y"))) == pytest.approx([SMALL_AT_ONES])


def test_a_name_that_is_used_again_and_a_table_that_grows(bench):
    grown = ONES + b"A8,1,1,2\n"
    for content in (
        ONES,
        grown,
        grown + b"A9,1,x",
        grown + b"A9,1,2,1\n",
        ONES.replace(b"A", b"B"),
    ):
        bench.save("log.csv", content)
        bench.wait()
    assert bench.column("sample_id") == ["A7", "A8", "A9", "B7"]


def test_a_bad_file_is_noted_once_and_the_rest_go_on(bench, capsys):
    for name, content in (("a.csv", ONES), ("=b.spc", bytes(range(256))), ("c.csv", ONES)):
        bench.save(name, content)
    bench.wait()
    bench.start().wait()
    assert sorted(bench.column()) == ["a.csv", "c.csv"]
    assert bench.column(table="results-refused.csv") == ["'=b.spc"]
    assert capsys.readouterr().err.count("=b.spc was refused") == 1
    bench.save("=b.spc")
    bench.wait()
    assert bench.column()[2:] == ["'=b.spc"]


def test_a_refused_file_gets_another_try_with_new_options(new_bench):
    bench = new_bench().start("--id-column", "name")
    bench.save("a.csv")
    bench.wait()
    assert bench.column("code", "results-refused.csv") == ["unknown_column"]
    bench.start().wait()
    assert bench.column() == ["a.csv"]


def test_only_the_instruments_finished_files_are_taken(new_bench, small_file):
    bench = new_bench()
    bench.out = bench.folder / "results.csv"
    (bench.folder / "day 1").mkdir()
    odd = os.fsdecode(b"K\xe4se.csv")
    for name in ("a.CSV", odd, "b.csv.part", ".c.csv", "~$d.csv", "e.txt", "day 1/f.csv"):
        bench.save(name)
    bench.start("--pattern", "*.csv").wait()
    bench.wait()
    assert sorted(bench.column()) == ["K?se.csv", "a.CSV"]
    bench.start("--subfolders", "--model", small_file.rename(bench.folder / "m.json")).wait()
    assert sorted(bench.column()[2:]) == ["day 1/f.csv", "e.txt"]
    assert bench.column(table="results-refused.csv") == []


@contextmanager
def locked(path):
    with path.open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


@contextmanager
def with_owner_file(path):
    (owner := path.with_name(f".~lock.{path.name}#")).touch()
    yield
    owner.unlink()


@contextmanager
def refusing_to_open(path):
    """As Windows does while Excel has it. Permissions would not stop a test that runs as root."""
    aside = path.rename(path.with_name("aside"))
    path.mkdir()
    yield
    path.rmdir()
    aside.rename(path)


@pytest.mark.parametrize("held", [locked, with_owner_file, refusing_to_open])
def test_rows_wait_while_a_spreadsheet_has_the_results(bench, held, capsys):
    bench.save("a.csv")
    bench.wait()
    before = bench.out.read_bytes()
    with held(bench.out):
        bench.save("b.csv")
        bench.wait()
        (bench.folder / "b.csv").unlink()
    assert bench.out.read_bytes() == before
    assert capsys.readouterr().err.count("Writing results.csv has to wait") == 1
    bench.start().wait()
    assert bench.column() == ["a.csv", "b.csv"]


def test_results_that_were_edited_or_moved_are_added_to_rightly(bench):
    bench.save("a.csv")
    bench.wait()
    lines = [",".join(line.split(",")[::-1]) for line in bench.out.read_text().splitlines()]
    bench.out.write_text(f"\ufeffnote,{lines[0]}\nmine,{lines[1]}")
    bench.save("b.csv")
    bench.wait()
    assert (bench.column("note"), bench.column("sample_id")) == (["mine", ""], ["A7", "A7"])
    bench.out.rename(bench.out.with_name("monday.csv"))
    bench.save("c.csv")
    bench.wait()
    assert bench.column() == ["c.csv"]


def test_rows_with_other_columns_get_a_file_of_their_own(bench, tmp_path):
    bench.save("a.csv")
    bench.wait()
    x, y = [[1, 2, 0], [2, 1, 1], [3, 5, 1], [4, 3, 3]], [[1, 2], [2, 1], [4, 3], [3, 5]]
    names = ["time", "=ash"]
    samples = Samples(x, [1, 2, 3], y=y, target_names=names)
    calibrate(Recipe(n_components=1, target_names=names), samples).save(tmp_path / "other.json")
    bench.start("--model", tmp_path / "other.json")
    for name in ("b.csv", "c.csv"):
        bench.save(name)
        bench.wait()
    assert (bench.column(), bench.column(table="results-2.csv")) == (["a.csv"], ["b.csv", "c.csv"])
    assert all(
        float(cell) for name in ("time_", "'=ash") for cell in bench.column(name, "results-2.csv")
    )


def test_a_share_that_goes_away_is_waited_for(bench):
    bench.save("a.csv")
    bench.wait()
    bench.save("b.csv")
    away = bench.folder.parent.rename(bench.folder.parent.with_name("away"))
    bench.wait()
    bench.folder.mkdir(parents=True)  # the bare mount point
    bench.wait()
    bench.folder.rmdir()
    away.replace(bench.folder.parent)
    bench.wait()
    assert bench.column() == ["a.csv", "b.csv"]


class Crash(BaseException):
    pass


@pytest.mark.parametrize("fault", [Crash, OSError])
@pytest.mark.parametrize("lost", ["nothing", "a few bytes", "the whole write"])
def test_a_crash_or_a_full_disk_at_any_write_loses_and_doubles_nothing(
    new_bench, monkeypatch, fault, lost
):
    for failing in count():
        bench, calls, sizes = new_bench().start(), count(), {}
        bench.save("a.csv", ONES + b"A8,1,1,2\n")
        bench.save("b.csv", b"\0bad\0")
        bench.save("c.csv", ONES.replace(b"A", b"C"))
        journal = bench.out.with_name("results.csv.journal").stat()
        sizes[journal.st_ino] = journal.st_size

        def sync(file, calls=calls, failing=failing, sizes=sizes):
            now = os.fstat(file)
            if next(calls) == failing:
                left = {"nothing": now.st_size, "a few bytes": now.st_size - 9}
                os.ftruncate(file, left.get(lost, sizes.get(now.st_ino, 0)))
                raise fault
            sizes[now.st_ino] = now.st_size

        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", sync)
            try:
                bench.wait()
            except Crash:
                bench.start()
            has_failed = next(calls) > failing
        bench.wait()
        bench.start().wait()
        assert sorted(bench.column("sample_id")) == ["A7", "A8", "C7"], failing
        assert all(bench.column("time"))
        assert bench.column(table="results-refused.csv") == ["b.csv"]
        if not has_failed:
            assert failing >= 9  # a line for each file, and three writes for each table
            return


def test_a_crash_after_an_append_and_then_a_save_by_excel(bench, monkeypatch):
    def sync(file):
        if bench.out.exists() and os.path.samestat(os.fstat(file), bench.out.stat()):
            raise Crash

    bench.save("a.csv")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync)
        with pytest.raises(Crash):
            bench.wait()
    bench.out.write_bytes(b"\xef\xbb\xbf" + bench.out.read_bytes().replace(b"\r", b""))
    bench.start().wait()
    assert bench.column() == ["a.csv"]


def test_files_wait_for_the_service_which_records_each_once(new_bench, server, line):
    bench = new_bench()
    for row, x in enumerate(mixtures(3, 1)[0]):
        bench.save(f"s{row}.txt", scan(x, AXIS))
    with Proxy(None) as proxy:
        bench.options = ["--model", line.alias, "--url", proxy.url]
        bench.start().wait()
        proxy.target, proxy.faults = server.url, [None, "lose"]
        bench.wait(0)
        proxy.faults = [None, (503, {})]
        bench.start().wait()
        bench.wait()
    recorded = {each["id"]: (each["sample_id"], *each["values"]) for each in line.measurements()}
    rows = rows_of(bench.out)
    assert {r["measurement_id"]: (r["sample_id"], float(r["fat"])) for r in rows} == recorded
    assert sorted(row["sample_id"] for row in rows) == ["s0", "s1", "s2"]


def test_once_does_what_is_there_and_says_whether_that_was_all(command, tmp_path, small_file):
    (tmp_path / "scans").mkdir()
    (tmp_path / "scans/a.csv").write_bytes(ONES)
    once = ["watch", "scans", "--model", small_file, "--out", "r.csv", "--once", "--settle", 0.1]
    assert command(*once).code == 0
    (tmp_path / "scans/b.csv").touch()
    assert command(*once).code == 1
    assert [row["file"] for row in rows_of(tmp_path / "r.csv")] == ["a.csv"]


def test_a_mistake_stops_the_start(command, tmp_path, small_file, server, monkeypatch):
    def says(*options):
        done = command("watch", *options, "--out", "r.csv", "--once")
        assert done.code == 1
        return done.err

    assert "no folder scans" in says("scans", "--model", small_file)
    assert "no such model" in says(".", "--model", "nothing", "--url", server.url)
    monkeypatch.setattr(watch_command, "_LOCK_SECONDS", 0)
    with FileLock(tmp_path / "r.csv.lock"):
        assert "Another watcher" in says(".", "--model", small_file)
    (tmp_path / "r.csv.journal").write_text("{}\nnonsense\n{}\n")
    assert "Line 2" in says(".", "--model", small_file)
