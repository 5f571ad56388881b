"""Text as editors and spreadsheets save it."""

import codecs
import contextlib
import itertools
import re
from pathlib import Path

from prognostics import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE_WORDS = 200
_FOREIGN_WORD = re.compile(rb"[\x80-\xff][\x40-\xff]{0,40}")
# A code page is likely if it reads all of the sample as the common letters of its script.
_SCRIPTS = (
    ("cp932", "cp932", r"(?=.*[\u3041-\u30ff])[ \u3000-\u30ff\u4e00-\u9fff]+"),
    ("cp1251", "cp1251", r"(?:[А-ЯЁІЇЄ]?[а-яёіїє]++ |[А-ЯЁІЇЄ]++ |[№°«»] ?)+"),
    ("cp949", "euc_kr", r"[ \uac00-\ud7a3]+"),
    ("gbk", "gb2312", r"[ \u3000-\u303f\u4e00-\u9fff\uff01-\uff5e]+"),
)


def read_limited(path: Path, limit: int) -> bytes:
    """A file's bytes. It may be a pipe, so its size is known only by reading."""
    try:
        with path.open("rb") as file:
            pieces = list(itertools.islice(iter(lambda: file.read(2**20), b""), limit // 2**20 + 1))
    except OSError as error:
        raise InputError(error.strerror) from None
    if sum(map(len, pieces)) > limit:
        raise InputError(f"larger than the limit of {limit // 2**20} MB")
    return b"".join(pieces)


def decode_text(content: bytes) -> str:
    return decode_with_guess(content)[0]


def decode_with_guess(content: bytes) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed. UnicodeError if a mark is untrue."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = encoding or _unmarked_utf16(content[:200]) or "utf-8-sig"
    if encoding != "utf-8-sig":
        return content.decode(encoding), None
    with contextlib.suppress(UnicodeDecodeError):
        return content.decode(encoding), None
    escaped = content.decode(encoding, errors="surrogateescape")
    sound = len(content.decode(encoding, errors="ignore"))
    accented = sound - len(content.decode("ascii", errors="ignore"))
    if content.startswith(codecs.BOM_UTF8) or accented > len(escaped) - sound:
        # UTF-8 into which another editor has put a few bytes.
        strays = {
            0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
        }
        return escaped.translate(strays), "utf-8 and cp1252"
    code_page = _code_page(content)
    return content.decode(code_page, errors="replace"), code_page


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if len(start) < 8 or min(even, odd) > 0 or max(even, odd) < len(start) / 4:
        return None
    return "utf-16-le" if odd else "utf-16-be"


def _code_page(content: bytes) -> str:
    found = zip(range(_SAMPLE_WORDS), _FOREIGN_WORD.finditer(content), strict=False)
    words = [word[0] for _, word in found if len(word[0]) <= 40]
    # Western text has its accents one or two at a time.
    if not any(re.search(rb"[\x80-\xff]{3}|[\x81-\x83].[\x81-\x83]", word) for word in words):
        return "cp1252"
    for code_page, common, letters in _SCRIPTS:
        with contextlib.suppress(UnicodeDecodeError):
            texts = [re.sub(r"[\x00-\x7f]+", " ", word.decode(common)).strip() for word in words]
            if re.fullmatch(letters, " ".join([*texts, ""])):
                return code_page
    return "cp1252"
