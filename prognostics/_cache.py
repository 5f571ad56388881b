"""Keeps the results of expensive work on disk, under a hash of their inputs."""

import contextlib
import functools
import hashlib
import logging
import os
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]

_log = logging.getLogger(__name__)


class Cache:
    """A directory of `.npz` files. It is only a shortcut: an unusable file is computed again.

    The least recently used files go when there are more than `max_files`.
    """

    def __init__(self, directory: str | os.PathLike[str], *, max_files: int = 64) -> None:
        self._directory = Path(directory)
        self._max_files = max_files

    def fetch(self, name: str, inputs: Iterable[object], compute: Callable[[], Arrays]) -> Arrays:
        """What `compute` returns, read from disk if these inputs have been seen.

        Each input is an array, or anything whose `repr` says all about it.
        """
        path = self._directory / f"{name}-{_digest(inputs)}.npz"
        with contextlib.suppress(OSError, ValueError, EOFError, zipfile.BadZipFile):
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                arrays = dict(stored)
            with contextlib.suppress(OSError):
                path.touch()
            return arrays
        arrays = compute()
        try:
            self._save(path, arrays)
        except OSError as error:
            _log.warning("cannot cache %s in %s: %s", name, self._directory, error.strerror)
        return arrays

    def _save(self, path: Path, arrays: Arrays) -> None:
        self._directory.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self._directory) as folder:
            draft = Path(folder, path.name)
            np.savez(draft, allow_pickle=False, **arrays)
            draft.replace(path)
        by_last_use = sorted(self._directory.glob("*.npz"), key=lambda file: file.stat().st_mtime)
        for stale in by_last_use[: -self._max_files]:
            stale.unlink(missing_ok=True)


def _digest(inputs: Iterable[object]) -> str:
    digest = hashlib.sha256(_source_digest())
    for part in inputs:
        if isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode() + part.tobytes())
        else:
            digest.update(repr(part).encode() + b"\0")
    return digest.hexdigest()[:32]


@functools.cache
def _source_digest() -> bytes:
    """The code is an input too: an upgrade must not read an older method's results."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()
