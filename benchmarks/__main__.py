"""Runs the benchmarks that are named, or all, and prints a Markdown table for each."""

import argparse
import compileall
import os
import platform
import re
import time
from importlib.metadata import version
from pathlib import Path

# Before NumPy loads: the service runs like this, and so every figure is that of one core.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

from benchmarks import builds, gateway, maintenance, reliability, similarity
from benchmarks.harness import Row
from prognostics import compile_kernels, set_thread_limit
from tests.support import ROOT

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        gateway.intake,
        gateway.latency,
        gateway.rest,
        gateway.growth,
        similarity.estimate,
        similarity.calibration,
        reliability.crack,
        reliability.pump_and_valve,
        reliability.live_models,
        maintenance.policies,
        builds.builds,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--size", type=float, default=1.0, help="such as 0.05, for a quick trial")
    arguments = parser.parse_args()
    if unknown := sorted(set(arguments.names) - set(BENCHMARKS)):
        parser.error(f"no benchmark {unknown[0]!r}; there are {', '.join(BENCHMARKS)}")
    set_thread_limit(1)
    compile_kernels()
    for package in ("prognostics", "service"):  # as an installation does
        compileall.compile_dir(ROOT / package, quiet=1)
    print(_machine())
    for name in arguments.names or BENCHMARKS:
        began = time.monotonic()
        print(f"\n## {name}\n\n{_line(Row('Work', 'alphacut', 'Baseline', 'Ratio', 'Target'))}")
        print("|---" * len(Row._fields) + "|")
        for row in BENCHMARKS[name](arguments.size):
            print(_line(row), flush=True)
        print(f"\nIt took {time.monotonic() - began:.0f} s.")


def _line(row: Row) -> str:
    return f"| {' | '.join(row)} |"


def _machine() -> str:
    models = re.findall(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    packages = ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "paho-mqtt"))
    return (
        f"{os.cpu_count()} cores of {models[0] if models else platform.machine()}, "
        f"load {os.getloadavg()[0]:.1f}; Python {platform.python_version()}, {packages}"
    )


if __name__ == "__main__":
    main()
