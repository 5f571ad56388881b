"""The image's two precompiled sets of kernels beside the native one, and their vector code."""

import platform
import re
from collections.abc import Iterator

import numba

from benchmarks import fleet, maintenance, reliability, similarity
from benchmarks.harness import Figure, Row, in_new_process, in_turns, scaled, timed
from prognostics import set_thread_limit
from prognostics._kernels import _OPTIONS, Kernel
from prognostics.maintenance._histories import widen_bounds
from prognostics.reliability._march import march_backward, march_forward
from prognostics.reliability._paris_paths import count_failures
from prognostics.similarity import RfvEstimator
from prognostics.similarity._rfv_kernels import distances
from tests.support import ROOT

# Each kernel with an operation that only its hot loop has.
_HOT_LOOPS = {
    count_failures: r"@llvm\.sqrt\.v(\d+)f64",
    march_forward: r"fmul [a-z ]*<(\d+) x double>",
    march_backward: r"fmul [a-z ]*<(\d+) x double>",
    widen_bounds: r"fptosi <(\d+) x double>",
    distances: r"fcmp [a-z ]*<(\d+) x double>",
}


def builds(size: float) -> Iterator[Row]:
    """As the Dockerfile compiles them, and its launcher chooses among them."""
    names = ["x86-64-v3", "generic"] if platform.machine() == "x86_64" else ["generic"]
    native_times, native_lanes = in_new_process(_measure, size)
    lanes = {kernel: [f"native {count}"] for kernel, count in native_lanes.items()}
    scalar = {kernel for kernel, count in native_lanes.items() if count < 2}
    for name in names:
        times, counts = in_new_process(
            _measure,
            size,
            NUMBA_CPU_NAME=name,
            NUMBA_CPU_FEATURES="",
            NUMBA_CACHE_DIR=str(ROOT / "build" / "kernels"),
        )
        for work, seconds in times.items():
            yield Figure(f"{work}, {name}", seconds, "s").over(
                Figure("native", native_times[work], "s")
            )
        for kernel, count in counts.items():
            lanes[kernel].append(f"{name} {count}")
    for kernel, described in lanes.items():
        verdict = "**missed**" if kernel in scalar else "met"
        yield Row(f"Lanes in `{kernel}`", ", ".join(described), target=f"native > 1: {verdict}")


def _measure(size: float) -> tuple[dict[str, tuple[float, ...]], dict[str, int]]:
    set_thread_limit(1)
    policy, histories = maintenance.check_valve(inspection_renews=True), scaled(500, size, 100)
    estimator = RfvEstimator(similarity.library(similarity.UNITS), sensor=fleet.SENSOR)
    measures = {
        "An RFV estimate": similarity.updates(estimator.estimate),
        "Crack": timed(reliability.solve_crack, 5),
        "Pump and valve": timed(reliability.solve_pump),
        f"Policy, {histories} histories": timed(lambda: maintenance.run_product(policy, histories)),
    }
    in_turns(*measures.values(), rounds=1)
    times = dict(zip(measures, in_turns(*measures.values()), strict=True))
    return times, {kernel.__name__: _lanes(kernel, mark) for kernel, mark in _HOT_LOOPS.items()}


def _lanes(kernel: Kernel, operation: str) -> int:
    """The doubles that the operation takes at once. Cached code cannot be read, so it compiles."""
    dispatcher = numba.njit(**_OPTIONS)(kernel.source)
    dispatcher.compile(kernel.load().signatures[0])
    code = dispatcher.inspect_llvm(dispatcher.signatures[0])
    return max(map(int, re.findall(operation, code)), default=1)
