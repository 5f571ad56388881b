"""A message as it arrived, and the ways of reading it that formats share."""

import re
from collections.abc import Callable
from typing import Any, TypeVar

from pydantic_core import from_json

from prognostics import InputError
from service.formats.text import decode_text

MAX_PAYLOAD_BYTES = 2 * 2**20
MAX_NESTING = 32
MAX_VALUES = 50_000
TOO_MANY_VALUES = f"more values than the limit of {MAX_VALUES:,}"
TOO_DEEP = f"nested deeper than the limit of {MAX_NESTING} levels"

_QUOTED_LENGTH = 40
# C's printf writes nan and inf, which JSON lacks. Strings match too, so as to be passed over.
_STRING_OR_NON_FINITE = re.compile(
    r'("(?:[^"\\]++|\\.)*+"?)|[-+]?\b(?:nan|inf(?:inity)?)\b', re.IGNORECASE | re.DOTALL
)

_Parsed = TypeVar("_Parsed")


class Message:
    """One MQTT message. `arrival` is in seconds since 1970."""

    __slots__ = ("_parsed", "arrival", "payload", "topic")

    def __init__(self, topic: str, payload: bytes, arrival: float) -> None:
        self.topic = topic
        self.payload = payload
        self.arrival = arrival
        self._parsed: dict[object, Any] = {}

    def parsed(self, parse: Callable[["Message"], _Parsed]) -> _Parsed:
        """What `parse` returns or raises for this message; it runs only once."""
        result: _Parsed | InputError | None = self._parsed.get(parse)
        if result is None:
            try:
                if len(self.payload) > MAX_PAYLOAD_BYTES:
                    raise InputError(f"larger than the limit of {MAX_PAYLOAD_BYTES // 2**20} MB")
                result = parse(self)
            except InputError as error:
                result = InputError(f"payload: {str(error).removeprefix('payload: ')}")
            self._parsed[parse] = result
        if isinstance(result, InputError):
            raise InputError(*result.args)
        return result


def quoted(piece: object) -> str:
    """A piece of a payload, short and free of control characters."""
    if piece is None or isinstance(piece, bool):
        return "null" if piece is None else str(piece).lower()
    if isinstance(piece, dict | list):
        return "an object" if isinstance(piece, dict) else "an array"
    text = repr(piece[:_QUOTED_LENGTH] if isinstance(piece, str) else piece)
    return text if len(text) <= _QUOTED_LENGTH else text[:_QUOTED_LENGTH] + "…"


def text_of(message: Message) -> str:
    """The payload without a byte-order mark, or the padding that C strings and shells leave."""
    try:
        text = decode_text(message.payload).strip("\0 \t\r\n")
    except UnicodeDecodeError:
        raise InputError("not valid text") from None
    if not text:
        raise InputError("empty")
    return text


def json_of(message: Message) -> object:
    """The payload as JSON. One that is not an object or an array may be any text."""
    payload = message.payload
    # An upper bound on their number, and so on the depth, at no cost to a small message.
    containers = payload.count(b"{") + payload.count(b"[") if len(payload) > 2 * MAX_NESTING else 0
    if containers > 3 * MAX_VALUES:
        raise InputError(TOO_MANY_VALUES)
    try:
        document = from_json(payload, cache_strings="keys")
    except ValueError:
        document = _untidy_json(text_of(message))
    if containers > MAX_NESTING:
        _check_nesting(document)
    return document


def _untidy_json(text: str) -> object:
    try:
        return from_json(_STRING_OR_NON_FINITE.sub(lambda found: found[1] or "NaN", text))
    except ValueError as error:
        if text[0] not in "{[":
            return text
        deep = "recursion limit" in str(error)
        raise InputError(TOO_DEEP if deep else f"not valid JSON: {error}") from None


def _check_nesting(document: object) -> None:
    level: list[Any] = [document] if isinstance(document, dict | list) else []
    for _ in range(MAX_NESTING):
        level = [
            child
            for node in level
            for child in (node.values() if type(node) is dict else node)
            if type(child) is dict or type(child) is list
        ]
    if level:
        raise InputError(TOO_DEEP)
