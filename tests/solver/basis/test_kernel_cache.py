"""A damaged numba cache is built again."""

import importlib.util
import sys
from pathlib import Path

import pytest

pytest.importorskip("numba")

SOURCE = """
from krylov_pls.basis.compiled import kernel

@kernel("int64", result="int64")
def shifted(a):
    return a + 0x1122334455
"""
CONSTANT = (0x1122334455).to_bytes(8, "little")
DAMAGES = {
    "empty": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeros": lambda content: bytes(len(content)),
    "one byte of the machine code": lambda content: content.replace(CONSTANT, b"\0" + CONSTANT[1:]),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch, damage):
    (tmp_path / "kernels.py").write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location("kernels", tmp_path / "kernels.py")
        monkeypatch.setitem(sys.modules, "kernels", importlib.util.module_from_spec(spec))
        spec.loader.exec_module(sys.modules["kernels"])
        return sys.modules["kernels"].shifted

    files = list(Path(load().stats.cache_path).glob("*.nb[ic]"))
    whole = [path.read_bytes() for path in files]
    for path, content in zip(files, whole, strict=True):
        path.write_bytes(DAMAGES[damage](content))
    assert [path.read_bytes() for path in files] != whole
    for hits in (0, 1):
        shifted = load()
        assert (shifted(1), shifted.stats.cache_hits.total()) == (0x1122334456, hits)
