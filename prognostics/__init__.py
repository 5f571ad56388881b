"""Remaining life, reliability and maintenance under uncertainty.

A numerical library: it knows nothing of MQTT, SQLite, asyncio or the clock. The public API is
what each subpackage lists in `__all__`.
"""

from prognostics._cache import Cache
from prognostics._errors import InputError
from prognostics._kernels import compile_kernels
from prognostics._threads import set_thread_limit

__all__ = ["Cache", "InputError", "compile_kernels", "set_thread_limit"]
