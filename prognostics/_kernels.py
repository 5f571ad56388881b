"""Declares numba kernels, and loads each at its first call.

A kernel's annotations are its only signature, so `compile_kernels` builds all that can ever run,
and a wrong array layout is an error rather than a compilation in the field. numba's cache watches
a kernel's own file alone: a kernel may use helpers and constants from that file only.
"""

import functools
import importlib
import inspect
import pkgutil
import threading
from collections.abc import Callable
from typing import Annotated, Any, Generic, ParamSpec, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

# C-contiguous arrays, tagged with numba's element type, dimensions, and whether they are read-only.
Vector = Annotated[NDArray[np.float64], "float64", 1, True]
Matrix = Annotated[NDArray[np.float64], "float64", 2, True]
Cube = Annotated[NDArray[np.float64], "float64", 3, True]
Indices = Annotated[NDArray[np.int64], "int64", 1, True]
IndexMatrix = Annotated[NDArray[np.int64], "int64", 2, True]
MutableVector = Annotated[NDArray[np.float64], "float64", 1, False]
MutableMatrix = Annotated[NDArray[np.float64], "float64", 2, False]

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered, which lets loops vectorise; NaN and infinity keep their meaning.
_OPTIONS = {"error_model": "numpy", "fastmath": {"nsz", "arcp", "contract", "reassoc"}}

_kernels: list["Kernel[..., Any]"] = []
_unregistered_helpers: list[Callable[..., Any]] = []
_loading = threading.Lock()


class Kernel(Generic[_Arguments, _Result]):
    """A function that runs as machine code, without the GIL."""

    def __init__(self, function: Callable[_Arguments, _Result]) -> None:
        functools.update_wrapper(self, function)
        self.source = function
        self._compiled: Callable[_Arguments, _Result] | None = None

    def __call__(self, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        return (self._compiled or self.load())(*args, **kwargs)

    def load(self) -> Callable[_Arguments, _Result]:
        """numba's dispatcher, from the cache or freshly compiled."""
        with _loading:
            if self._compiled is None:
                self._compiled = _compile(self.source)
            return self._compiled


def kernel(function: Callable[_Arguments, _Result]) -> Kernel[_Arguments, _Result]:
    """Declare a kernel. Its arguments are float, int, bool, Generator or the arrays above."""
    declared = Kernel(function)
    _kernels.append(declared)
    return declared


def kernel_helper(function: _Function) -> _Function:
    """Let kernels of the same file call this function. From Python it stays plain Python."""
    _unregistered_helpers.append(function)
    return function


def compile_kernels() -> int:
    """Compile every kernel that is not cached yet, and return how many kernels there are."""
    package = importlib.import_module("prognostics")
    for module in pkgutil.walk_packages(package.__path__, "prognostics."):
        importlib.import_module(module.name)
    for declared in _kernels:
        declared.load()
    return len(_kernels)


def _compile(function: Callable[..., Any]) -> Any:
    import numba
    from numba.extending import register_jitable

    from prognostics._kernel_cache import KernelCache

    while _unregistered_helpers:
        register_jitable(**_OPTIONS)(_unregistered_helpers.pop())
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    parameters = inspect.signature(function, eval_str=True).parameters.values()
    dispatcher.compile(tuple(_numba_type(parameter.annotation) for parameter in parameters))
    dispatcher.disable_compile()
    return dispatcher


def _numba_type(annotation: Any) -> Any:
    from numba import typeof, types

    if annotation is np.random.Generator:
        return typeof(np.random.default_rng(0))
    if annotation in (float, int, bool):
        return typeof(annotation())
    _, element, dimensions, read_only = get_args(annotation)
    return types.Array(getattr(types, element), dimensions, "C", readonly=read_only)
