"""Reads a TOML file into a model, or says which file, key or line is wrong, and why."""

import logging
import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from prognostics import InputError
from service.formats.text import decode_with_guess, read_limited

MAX_FILE_BYTES = 16 * 2**20
_MAX_ERRORS_SHOWN = 10

_HINTS = (
    (r"[=\[,]\s*[“”„‘’]", "use straight quotes (\"), not a word processor's curly ones"),
    (r'"[^"]*\\', "write a Windows path with forward slashes, or in 'single quotes'"),
    (r"[\u00a0\u202f\u200b\ufeff]", "the line has a no-break or invisible space; type it again"),
    (r"=\s*[−–]", "write a minus as a plain hyphen (-)"),
    (r"=\s*[-+]?\d+,\d", "write numbers with a decimal point, and without thousands commas"),
    (r"=\s*(?:True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"^\s*```", "remove the code fence"),
    (r"^\s*(?://|;)", "a comment starts with #"),
    (r"=\s*(?!true|false)[^\W\d]", "put text in quotes"),
)

_log = logging.getLogger(__name__)

_Model = TypeVar("_Model", bound=BaseModel)


def load_toml(path: Path, model: type[_Model]) -> _Model:
    return validate(read_toml(path), model, path)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        text, code_page = decode_with_guess(read_limited(path, MAX_FILE_BYTES))
    except (InputError, UnicodeError) as error:
        raise InputError(f"{path}: {error}") from None
    text = re.sub(r"\r\n?", "\n", text).rstrip("\0\x1a")
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_hint(text, str(error))}") from None
    if code_page and not repr(document).isascii():
        _log.warning("%s is not UTF-8, and was read as %s; save it as UTF-8", path, code_page)
    return document


def _hint(text: str, error: str) -> str:
    """The likely cause of a syntax error. The line is not shown, as it may hold a password."""
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1 if place else -1][:1000]
    return next((f"; {hint}" for sign, hint in _HINTS if re.search(sign, line)), "")


def validate(document: dict[str, Any], model: type[_Model], path: Path) -> _Model:
    """Check a document that was read from `path`; paths in it are relative to that file."""
    try:
        return model.model_validate(document, context={"folder": path.parent})
    except ValidationError as error:
        problems = describe_errors(error, document)
        raise InputError("\n".join(f"{path}: {problem}" for problem in problems)) from None


def describe_errors(error: ValidationError, document: object) -> list[str]:
    """The first few problems, each with its key and its cause."""
    problems = dict.fromkeys(_describe(details, document) for details in error.errors())
    return list(problems)[:_MAX_ERRORS_SHOWN]


def _describe(error: ErrorDetails, document: object) -> str:
    key = _key_in(document, error)
    if error["type"] == "key":
        key = f"{key}.{error['ctx']['key']}".lstrip(".")
    cause = error["msg"].removeprefix("Value error, ").replace("Input should", "should")
    if error["type"] == "missing":
        cause = "this key is required"
    return f"{key}: {cause}" if key else cause


def _key_in(document: object, error: ErrorDetails) -> str:
    """The dotted key, without the names that pydantic adds for the members of a union."""
    key = ""
    for depth, step in enumerate(error["loc"], 1):
        if isinstance(document, list) and isinstance(step, int) and step < len(document):
            key, document = f"{key}[{step}]", document[step]
        elif isinstance(document, dict) and step in document:
            key, document = f"{key}.{step}", document[step]
        elif error["type"] == "missing" and depth == len(error["loc"]):
            key = f"{key}.{step}"
    return key.lstrip(".")
