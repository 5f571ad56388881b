"""Reads a TOML file into a model, or says which file, key or line is wrong, and why."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from prognostics import InputError
from service.formats.text import decode_text

MAX_FILE_BYTES = 16 * 2**20
_MAX_ERRORS_SHOWN = 10

_Model = TypeVar("_Model", bound=BaseModel)


def load_toml(path: Path, model: type[_Model]) -> _Model:
    return validate(read_toml(path), model, path)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    try:
        return tomllib.loads(decode_text(content))
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def validate(document: dict[str, Any], model: type[_Model], path: Path) -> _Model:
    """Check a document that was read from `path`; paths in it are relative to that file."""
    try:
        return model.model_validate(document, context={"folder": path.parent})
    except ValidationError as error:
        problems = dict.fromkeys(f"{path}: {_describe(e, document)}" for e in error.errors())
        raise InputError("\n".join(list(problems)[:_MAX_ERRORS_SHOWN])) from None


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
