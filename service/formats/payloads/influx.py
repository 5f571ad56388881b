"""InfluxDB line protocol: measurement[,label=text...] field=value[,field=value...] [time]

A tag is `measurement.field`. What InfluxDB calls tags are labels here.
"""

import re

from prognostics import InputError
from service.formats.payloads.message import MAX_VALUES, TOO_MANY_VALUES, Message, quoted, text_of
from service.formats.payloads.tags import Record, Tags, joined

# Possessive quantifiers keep the time linear in the length of a line, whatever it holds.
_NAME = r"(?:[^\\,= ]++|\\.)++"
_TEXT = r"(?:[^\\, ]++|\\.)++"
_VALUE = r'"(?:[^\\"]++|\\.)*+"|[^", ]++'
_FIELD = rf"{_NAME}=(?:{_VALUE})"
_LINE = re.compile(
    rf"({_TEXT})((?:,{_NAME}={_TEXT})*+) ++({_FIELD}(?:,{_FIELD})*+)(?: ++(-?[0-9]++))?"
)
_LABELS = re.compile(rf",({_NAME})=({_TEXT})")
_FIELDS = re.compile(rf"({_NAME})=({_VALUE})")
_INTEGER = re.compile(r"-?[0-9]+i|[0-9]+u")
_NAME_ESCAPE = re.compile(r"\\([,= \\])")
_STRING_ESCAPE = re.compile(r'\\(["\\])')
_BOOLEANS = {
    **dict.fromkeys(("t", "T", "true", "True", "TRUE"), True),
    **dict.fromkeys(("f", "F", "false", "False", "FALSE"), False),
}


def read_influx(message: Message) -> Tags:
    text = text_of(message).replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_VALUES or text.count("=") > 5 * MAX_VALUES:
        raise InputError(TOO_MANY_VALUES)
    tags = Tags(message)
    for number, padded in enumerate(text.split("\n"), 1):
        line = padded.strip()
        if not line or line.startswith("#"):
            continue
        if parts := _LINE.fullmatch(line):
            tags.add(_record(*parts.groups()))
        elif tags.problem is None:
            tags.problem = f"line {number}: not line protocol: {quoted(line)}"
    return tags


def _record(measurement: str, labels: str, fields: str, time: str | None) -> Record:
    prefix = _unescaped(measurement)
    return Record(
        {joined(prefix, _unescaped(name)): _value(text) for name, text in _FIELDS.findall(fields)},
        time,
        {_unescaped(name): _unescaped(text) for name, text in _LABELS.findall(labels)},
    )


def _unescaped(name: str) -> str:
    return _NAME_ESCAPE.sub(r"\1", name) if "\\" in name else name


def _value(text: str) -> str | bool:
    """Numbers stay text until a decoder wants them, so that a bad one spoils no other."""
    if text[0] == '"':
        return _STRING_ESCAPE.sub(r"\1", text[1:-1])
    return text[:-1] if _INTEGER.fullmatch(text) else _BOOLEANS.get(text, text)
