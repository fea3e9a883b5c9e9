"""Decoding of text files as editors and spreadsheets save them."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Code pages carry no mark. One is told by the units and headings that only it turns into sense.
_CODE_PAGES = ("cp1252", "gbk", "cp932", "cp949", "big5", "cp850", "mac_roman")
_TELLTALE = re.compile(
    "°[CF]\\b|[℃℉]|[µμ](V|g)\\b|[时時][间間刻]|心[率拍]|[体體][温溫]|血[压圧壓氧]|시간"
)
_BEYOND_ASCII = re.compile("[^\0-\x7f]")


def detect_encoding(head: bytes) -> str:
    """Name the codec of a file from its first bytes."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Mostly-ASCII text in UTF-16 has a zero in every other byte.
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) // 4:
        return "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        text = head.decode(errors="replace")
        spoilt = text.count("\ufffd")
        if len(_BEYOND_ASCII.findall(text)) - spoilt >= 2 * spoilt:  # A stray byte in UTF-8.
            return "utf-8"
        return next((page for page in _CODE_PAGES if _makes_sense(head, page)), _CODE_PAGES[0])
    return "utf-8"


def _makes_sense(head: bytes, code_page: str) -> bool:
    try:
        return bool(_TELLTALE.search(codecs.getincrementaldecoder(code_page)().decode(head)))
    except UnicodeDecodeError:
        return False


def is_garbled(text: str, encoding: str) -> bool:
    """Western words have no long runs of accented letters; Cyrillic or Chinese read as such do."""
    return encoding == _CODE_PAGES[0] and bool(re.search("[^\0-\x7f]{4}", text))


def decode(content: bytes) -> str:
    """Decode a whole small file, with every line ending turned into a line feed."""
    text = content.decode(detect_encoding(content), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
