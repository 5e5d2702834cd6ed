"""A guess at the code page of text that is not Unicode. Only names depend on it, never numbers."""

import re

_WORD = re.compile(rb"[A-Za-z]*+[\x80-\xff][\x40-\x7e\x80-\xff]*+")
_NOT_LATIN = re.compile(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xfc]){2}")
_CYRILLIC = re.compile("[А-ЯЁІЇЄ]?[а-яёіїє]+|[А-ЯЁІЇЄ№]+")
_SHIFT_JIS_LEAD = re.compile(rb"[\x81-\x9f]")
_HANGUL = re.compile("[가-힣\0-\x7f]+")


def guess_code_page(sample: bytes) -> str:
    """Western text has accents among plain letters. Other scripts run on, each in its own bytes."""
    if not _NOT_LATIN.search(sample):
        return "cp1252"
    text = b" ".join(_WORD.findall(re.sub(rb"[A-Za-z]{40,}", b" ", sample)))

    def decoded(encoding: str) -> str:
        try:
            return text.decode(encoding)
        except UnicodeDecodeError:
            return ""

    words = [word for word in re.split("[ _]", decoded("cp1251")) if not word.isascii()]
    if words and all(map(_CYRILLIC.fullmatch, words)):
        return "cp1251"
    if _SHIFT_JIS_LEAD.search(text) and decoded("cp932"):
        return "cp932"
    if _HANGUL.fullmatch(decoded("euc-kr")):
        return "cp949"
    return "gbk" if decoded("gb2312") else "cp1252"
