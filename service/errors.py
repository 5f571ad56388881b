"""Tells where in the user's input an error of the library lies."""

import contextlib
from collections.abc import Iterator

from prognostics import InputError


@contextlib.contextmanager
def blaming(place: str) -> Iterator[None]:
    """Put a file's name or a table's key before the message of any `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}{error}") from None
