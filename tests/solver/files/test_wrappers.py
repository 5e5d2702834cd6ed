"""gzip around any format, and the formats that are refused by name."""

import bz2
import gzip
import io
import pickle
import tarfile
import tracemalloc

import pytest

from harness.instruments import perkin_elmer
from harness.making import read, refusal, zipped
from krylov_pls.files import ReadLimits

SCAN = b"nm,abs\n400,1\n402,3\n404,2\n"


def test_a_gzipped_file_reads_as_the_file_inside_and_under_its_name():
    two_parts = gzip.compress(SCAN[:15]) + gzip.compress(SCAN[15:])
    members = {"a.csv.gz": two_parts, "b.zip.gz": gzip.compress(zipped({"b.csv": SCAN}))}
    for files in (members, zipped(members)):
        samples = read(files).samples
        assert (samples.ids, samples.x.tolist()) == (("a", "b"), [[1, 3, 2]] * 2)
    assert read(gzip.compress(perkin_elmer([1, 2]))).samples.x.tolist() == [[1, 2]]


def test_references_may_be_gzipped():
    lab = gzip.compress(b"sample,fat\nb,2.5\na,1.5\n")
    assert read({"a.csv": SCAN, "b.csv": SCAN}, lab).samples.y.tolist() == [[1.5], [2.5]]


def test_a_faulty_gzip_is_refused():
    content = gzip.compress(SCAN)
    refusal("damaged_file", content[:-4])
    refusal("damaged_file", content[:-8] + bytes(4) + content[-4:])
    refusal("empty_file", gzip.compress(b""))
    refusal("unknown_format", gzip.compress(gzip.compress(gzip.compress(content))))


def test_a_gzip_bomb_is_stopped_at_the_limit():
    bomb = gzip.compress(bytes(1 << 20)) * 100
    tracemalloc.start()
    try:
        refusal("too_large", bomb, limits=ReadLimits(max_bytes=1 << 20))
        assert tracemalloc.get_traced_memory()[1] < 2 << 20
    finally:
        tracemalloc.stop()


def compound_file(stream):
    name = f"{stream}\0".encode("utf-16-le")
    entry = name.ljust(64, b"\0") + bytes([len(name), 0])
    return b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1".ljust(512, b"\0") + entry


def tarball():
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return file.getvalue()


KNOWN = [
    ("Buchi", b"NIRCAL Project File Version 2.23\r\n1\r\n2\r\n3\r\n"),
    ("JASCO", compound_file("Y-Data")),
    ("JASCO", b"L~S \0\0\0\0SPECMAN\0"),
    ("Shimadzu", compound_file("DataStorage1")),
    ("Ocean Optics", zipped({"ps_1.xml": "<a/>", "OOIVersion.txt": "1"})),
    ("Cary", b"\x11Varian UV-VIS-NIR\0\0"),
    ("Horiba", b"LabSpec6\0\0"),
    ("PerkinElmer image", b"PEPE4D constant interval DataSet file\0"),
    ("ENVI", b"ENVI\nsamples = 10\nlines = 4\nbands = 3\n"),
    ("R data", gzip.compress(b"RDX3\nX\n\0\0\0\3")),
    ("pickle", pickle.dumps([1.5, 2.5], 4)),
    ("bzip2", bz2.compress(SCAN)),
    ("tar", tarball()),
]


@pytest.mark.parametrize(("name", "content"), KNOWN, ids=[name for name, _ in KNOWN])
def test_a_known_format_that_is_not_read_is_named_with_a_way_out(name, content):
    cause, _, remedy = refusal("unknown_format", {"scan": content}).partition("cannot be read. ")
    assert name in cause
    assert remedy.startswith(("Export", "Save", "Pack"))
