"""Which characters the bytes of a text file stand for."""

import codecs
import re

from covdash.data.readers.reading import Reading
from covdash.i18n import Message

# A few Windows-1252 bytes in a UTF-8 file are what pasting two files together leaves.
ERRORS = "covdash-windows-1252"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac-roman"),
    *("gbk", "cp932", "cp949"),
)
# Western text has no long runs of accented letters, and no symbols inside its words.
_NOT_WESTERN = re.compile(
    rb"[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]"
    rb"|[A-Za-z][\x82-\x89\x8b\x94\x99\x9b\x9f\xa3\xa5\xa7\xb3\xb9\xbf][a-z]|\xa8[\xa1-\xbf]"
)
_WORD = re.compile(rb"[^\s,;\"|]*[\x80-\xff][^\s,;\"|]*")


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(ERRORS, _as_windows)


def detect_encoding(sample: bytes, reading: Reading, stated: str = "") -> str:
    """The encoding that the start of a file shows. An unclear code page is asked for.

    ``stated`` is a code page that a file beside it names, such as "1250".
    """
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    even, odd = sample[0:2000:2].count(0), sample[1:2000:2].count(0)
    if max(even, odd) > min(len(sample), 2000) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(sample)
    broken = text.count("\ufffd") - sample.count("\ufffd".encode())
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    if not broken or sound > 2 * broken:
        return "utf-8"
    if page := re.search(r"125[0-8]|437|850|852|866|932|936|949", stated):
        return f"cp{page[0]}"
    odd_place = _NOT_WESTERN.search(sample)
    if sound and not _NOT_WESTERN.search(_without_utf8(sample)):
        return "utf-8"
    start = odd_place.start() if odd_place else next(i for i, b in enumerate(sample) if b > 127)
    word = _WORD.findall(sample[max(0, start - 20) : start + 30])[0]
    return reading.ask(
        "encoding",
        Message("{file} does not state its encoding. Which spelling is right?", file=reading.file),
        {page: word.decode(page, "replace") for page in _CODE_PAGES},
        assume=None if odd_place else "cp1252",
    )


def _without_utf8(sample: bytes) -> bytes:
    escaped = sample.decode("utf-8", "surrogateescape")
    return re.sub("[^\x00-\x7f\udc80-\udcff]", "a", escaped).encode("ascii", "surrogateescape")
