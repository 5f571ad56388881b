"""Files to rows of text cells: delimited text, or the sheets of an xlsx workbook."""

import csv
import functools
import io
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from prognostics import InputError
from service.formats.tables.options import TableOptions, remedy
from service.formats.text import decode_with_guess

MAX_FILE_BYTES = 64 * 2**20
MAX_LINE_CHARACTERS = 2**18

BAD_QUOTES = "\0"
"""The one cell of a row that cannot be split. It is harmless in a title, so no error yet."""

Row = tuple[int, list[str]]
"""A line's number, and its cells."""

_SEP_LINE = re.compile(r'"?sep=(.)"?[ \t,;]*\n', re.IGNORECASE)
_PIECE_CHARACTERS = 2**16
# Quoted text, or a word together with a unit in brackets, or a time of day, that follows it.
_WORD = re.compile(r'"([^"]*)"|(\S+(?: +[(\[][^)\]]{0,20}[)\]](?!\S))?)')
_WORD_AND_CLOCK = re.compile(_WORD.pattern[:-1] + r"(?: \d\d?:\d\d\S*(?: [AP]M\b)?)?)")
_NEEDS_CARE = re.compile(r'["(\[:]')


@dataclass(frozen=True)
class Sheet:
    """One way to read a file: a workbook's sheet, or text split by one delimiter."""

    rows: Callable[[], Iterator[Row]]
    name: str = ""
    delimiter: str = ""


def text_sheets(content: bytes, options: TableOptions) -> tuple[list[Sheet], str | None]:
    """A sheet for each delimiter that the text may have, and its code page if that is a guess."""
    text, guess = _decode(content, options.encoding)
    if re.search(r"[\x01-\x08\x0e-\x19]", text[:2000]):
        raise InputError(f"this is neither text nor xlsx; if it is text, give {remedy('encoding')}")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", "").replace("\ufeff", "")
    text, delimiters = text.rstrip("\x1a"), list(_DELIMITERS)
    if declared := _SEP_LINE.match(text):
        text = text[declared.end() - 1 :]
        delimiters.insert(0, {"\t": "tab", " ": "space"}.get(declared[1], declared[1]))
    if options.delimiter is not None:
        delimiters = [name for name in _DELIMITERS if name.startswith(options.delimiter)]
    return [_split_by(text, delimiter) for delimiter in delimiters], guess


def _decode(content: bytes, encoding: str | None) -> tuple[str, str | None]:
    try:
        return (content.decode(encoding), None) if encoding else decode_with_guess(content)
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = content.count(b"\n", 0, start) + 1
        raise InputError(
            f"line {line}: the bytes {content[start : start + 2].hex(' ')} are not "
            f"{encoding or 'what the start of the file declares'}; give {remedy('encoding')}"
        ) from None


def _split_by(text: str, delimiter: str) -> Sheet:
    def rows() -> Iterator[Row]:
        lines = itertools.chain.from_iterable(_pieces(text))
        if delimiter in _SPLITTERS:
            return enumerate(map(_SPLITTERS[delimiter], lines), 1)
        return _delimited(lines, "\t" if delimiter == "tab" else delimiter)

    return Sheet(rows, delimiter="space" if delimiter in _SPLITTERS else delimiter)


def _pieces(text: str) -> Iterator[io.StringIO]:
    """Whole lines, a few at a time: one StringIO would take four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE_CHARACTERS) + 1 or len(text)
        last = max(text.rfind("\n", start, end - 1), start)
        if end - last > MAX_LINE_CHARACTERS:
            line = text.count("\n", 0, end - 1) + 1
            raise InputError(f"line {line}: over the limit of {MAX_LINE_CHARACTERS:,} characters")
        yield io.StringIO(text[start:end])
        start = end


def _delimited(lines: Iterator[str], delimiter: str) -> Iterator[Row]:
    # Strict, because an unclosed quote would swallow the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 0
    while True:
        try:
            for cells in reader:
                yield line + 1, cells
                line = reader.line_num
        except csv.Error:
            yield line + 1, [BAD_QUOTES]
            line = reader.line_num
        else:
            return


def _words(line: str, word: re.Pattern[str] = _WORD) -> list[str]:
    if not _NEEDS_CARE.search(line):
        return line.split()
    return [quoted or bare for quoted, bare in word.findall(line)]


def _phrases(line: str) -> list[str]:
    """Columns that are aligned by two spaces or more, so that one may stand inside a cell."""
    return re.split(r"\s{2,}|\t", line.strip())


_SPLITTERS: dict[str, Callable[[str], list[str]]] = {
    "space": _words,
    "space, but not before a time": functools.partial(_words, word=_WORD_AND_CLOCK),
    "spaces": _phrases,
}
_DELIMITERS = (",", ";", "tab", "|", *_SPLITTERS)
