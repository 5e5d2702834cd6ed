"""Damaged files give samples or a ReadError that names them, and never another exception.

FUZZ_ROUNDS sets how many changes each file gets.
"""

import gzip
import os
import random

import numpy as np
import pytest

from harness import instruments, making, matlab_files
from krylov_pls.files import ReadError, ReadLimits

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
ROWS = [row[:12] for row in making.meat_rows()[:6]]
SCAN = making.xy(making.MEAT.axis[:12], making.MEAT.x[0, :12])
FLOATS = np.arange(4, dtype="<f4").tobytes()
FILES = {
    "rows": making.table(ROWS),
    "columns": making.table(making.transposed(ROWS), ";").replace(".", ","),
    "named": "id,kind,a,b\np,red,1,2.5\nq,white,3,4\nr,red,5,1\n",
    "bare": making.table([row[4:] for row in ROWS[1:]], " "),
    "export": f"NPOINTS,12\nYUNITS,ABSORBANCE\nnm,abs\n{SCAN}End\n",
    "long": making.table(
        [["id", "fat", "nm", "abs"]]
        + [
            [row[0], row[2], *point]
            for row in ROWS[1:3]
            for point in zip(ROWS[0][4:], row[4:], strict=True)
        ]
    ),
    "bare long": "".join(f"{a} {400 + 2 * b} 0.{a}{b}\n" for a in range(3) for b in range(9)),
    "blocks": making.table(
        [["set", "fat", *(f"{stem}{at}" for stem in ("V", "dark") for at in range(11))]]
        + [
            [("train", "test")[at % 2], row[2], *row[1:], *row[1:]]
            for at, row in enumerate(ROWS[1:])
        ]
    ),
    "pairs": "a,,b,\nnm,Abs,nm,Abs\n400,1,400,2\n402,3,402,1\n404,2,404,5\n406,4,,\n",
    "utf16": making.table(ROWS, "\t").encode("utf-16"),
    "jcamp": making.jcamp("1AJT\n3CTjX\n10c", 10, more="##YFACTOR=0.5\n"),
    "jcamp pairs": making.jcamp("1,2;2,3\n3,1", 3, form="XYPOINTS=(XY..XY)"),
    "spc": making.spc([(2, FLOATS), (-128, FLOATS)], 4, 4 | 32, 0),
    "spc axes": making.spc([(-128, FLOATS * 2)], 4, 64 | 128),
    "omnic": making.omnic([[1, 2, 3], [4, 5, 6]], ["a", "b"]),
    "opus": making.opus(making.opus_spectrum(0x100F, [1, 2, 3])),
    "npy": making.npy(np.eye(3)),
    "zip": making.zipped({"a.csv": SCAN, "b.zip": making.zipped({"c.csv": SCAN})}),
    "gzip": gzip.compress(SCAN.encode(), mtime=0),
    "foss": instruments.foss(np.eye(3, 4), ["a", "b", "c"], {"fat": [1, 0, 3]}, deleted=[2]),
    "asd": instruments.asd([100, 200, 300], [400, 500, 600]),
    "sp": instruments.perkin_elmer([1, 2, 3]),
    "wdf": instruments.wdf(np.eye(2, 3), [300, 200, 100]),
    "sig": instruments.sig([990, 1000, 1010, 995, 1005, 1015], range(6)),
    "sed": instruments.sed({"Wvl": [350, 351], "Rad. (Target)": [1, 2], "Reflect. %": [3, 4]}),
    "asp": instruments.asp([0.5, 0.25, 0.125]),
}
X = making.MEAT.x[:4, :12]
PLAIN = {"X": X, "nm": making.MEAT.axis[:12], "id": matlab_files.cell("a", "b", "c", "d")}
# Each of these costs a child process a fork, so they get a tenth of the rounds.
DECODED_APART = {
    "mat": matlab_files.mat(PLAIN | {"lab": {"fat": np.arange(4.0)}}),
    "mat packed": matlab_files.mat(PLAIN, do_compression=True),
    "mat dataset": matlab_files.mat({"d": matlab_files.dataset(X, PLAIN["nm"], list("abcd"))}),
    "mat 4": matlab_files.mat({"X": X}, format="4"),
    "mat 7.3": matlab_files.mat73(PLAIN),
    "parquet": instruments.parquet({"id": list("abcd"), "850": X[:, 0], "852": X[:, 1]}),
}
FILES |= DECODED_APART
PIECES = [b"\0", b"\xff\xff\xff\xff", b"\xff\xff\xff\x7f", b"\n", b'"', b",", b";", b"\t", b" "]
PIECES += [b"1e308", b"-", b"nan", b"##", b"M", b"9" * 400, "²".encode(), b"nm", b"id", b"0"]
HINTS = [{}] * 6 + [{"layout": "rows"}, {"layout": "columns"}, {"decimal_mark": "comma"}]
HINTS += [{"target_names": ["fat"]}, {"id_column": "sample"}, {"layout": "long"}]
HINTS += [{"spectral_columns": ["column 3:column 9"]}, {"ignore_columns": ["850:856", "V*"]}]


def damaged(content, chance):
    data = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(chance.choice([1, 1, 2, 5])):
        at = chance.randrange(min(len(data), chance.choice([32, 1 << 20])) + 1)
        piece = chance.choice([*PIECES, chance.randbytes(1), chance.randbytes(4)])
        match chance.randrange(6):
            case 0:
                del data[at:]
            case 1:
                del data[at : at + chance.randrange(1, 30)]
            case 2:
                data[at:at] = piece
            case 3:
                data[at:at] = data[chance.randrange(at + 1) : at]
            case _:
                data[at : at + len(piece)] = piece
    return bytes(data)


@pytest.mark.parametrize("kind", [*FILES, "references"])
def test_damage_never_escapes_as_another_error(kind):
    messages = []
    for seed in range(ROUNDS // 10 if kind in DECODED_APART else ROUNDS):
        chance = random.Random(f"{kind} {seed}")
        if kind == "references":
            files, lab = FILES["rows"], damaged(making.table(row[:4] for row in ROWS), chance)
        else:
            files, lab = damaged(FILES[kind], chance), None
        try:
            making.read(files, lab, ReadLimits(max_bytes=1 << 20), **chance.choice(HINTS))
        except ReadError as error:
            if error.code != "unknown_column":
                messages.append(error.message)
    assert messages
    assert all(".csv'" in message and len(message) < 1500 for message in messages)
