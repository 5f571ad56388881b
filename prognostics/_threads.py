"""Runs kernels side by side. They release the GIL, so plain threads suffice."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from prognostics._errors import InputError

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

_limit = os.cpu_count() or 1


def set_thread_limit(threads: int) -> None:
    """Cap the threads that one calculation uses. Seeded results do not depend on it."""
    global _limit
    if threads < 1:
        raise InputError(f"threads: must be at least 1, not {threads}")
    _limit = threads


def map_in_threads(work: Callable[[_Job], _Result], jobs: Iterable[_Job]) -> Iterator[_Result]:
    """Yield the results in the order of the jobs.

    Split work by a fixed size and seed each job, so that the thread count changes no result.
    """
    if _limit == 1:
        yield from map(work, jobs)
        return
    with ThreadPoolExecutor(_limit, thread_name_prefix="kernel") as pool:
        yield from pool.map(work, jobs)
