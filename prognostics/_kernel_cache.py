"""numba's disk cache, made fit for a gateway.

numba's own refuses to read a directory that it cannot write, and fails on a damaged file. This one
reads from a read-only image, saves wherever it can, and at worst warns and compiles again.
"""

import contextlib
import functools
import logging
from collections.abc import Callable
from typing import Any

from numba.core import caching

_log = logging.getLogger(__name__)


def _without_write_test(locator: Any) -> Any:
    """A `FunctionCache` tied to one of numba's locations, writable or not."""
    lenient = type(locator.__name__, (locator,), {"from_function": classmethod(_locate)})
    storage = type("Storage", (caching.CompileResultCacheImpl,), {"_locator_classes": [lenient]})
    return type("Cache", (caching.FunctionCache,), {"_impl_class": storage})


def _locate(locator: Any, function: Callable[..., Any], file: str) -> Any:
    return locator(function, file)


_LOCATIONS = [
    _without_write_test(locator)
    for locator in (
        *([caching.UserProvidedCacheLocator] if caching.config.CACHE_DIR else []),
        caching.InTreeCacheLocator,
        caching.UserWideCacheLocator,
    )
]


class KernelCache:
    """Tries NUMBA_CACHE_DIR, the package's own folder and the user's cache folder, in turn."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"
        self._caches = [location(function) for location in _LOCATIONS]
        self.cache_path: str = self._caches[0].cache_path

    def load_overload(self, signature: Any, context: Any) -> Any:
        for cache in self._caches:
            try:
                if (compiled := cache.load_overload(signature, context)) is not None:
                    return compiled
            except OSError:
                continue
            except Exception as error:  # a damaged file can raise anything
                _warn_once(f"the kernel cache in {cache.cache_path} is damaged; compiling again")
                _log.debug("%s: %r", self._name, error)
                with contextlib.suppress(OSError):
                    cache.flush()
        _log.debug("compiling kernel %s", self._name)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        for cache in self._caches:
            try:
                cache.save_overload(signature, compiled)
            except Exception as error:
                _log.debug("%s not saved in %s: %r", self._name, cache.cache_path, error)
            else:
                return
        _warn_once(
            "compiled kernels cannot be saved, so every start compiles them again; "
            "set NUMBA_CACHE_DIR to a writable directory"
        )


@functools.cache
def _warn_once(text: str) -> None:
    _log.warning(text)
