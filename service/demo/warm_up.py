"""Shortens a first start, by compiling and calibrating in two processes.

numba compiles one kernel at a time in a process. Each of these leaves its kernels and
calibrations in the caches on disk, where the service then finds them.
"""

import contextlib
import subprocess
import sys
import time
from pathlib import Path

from rich.console import Console

from service.config.gateway import load_config
from service.examples import DEMO_CONFIG
from service.monitor.plant import load_plant, plant_cache

# Classes that have few kernels in common, in two groups that take about as long.
_GROUPS = (("panel",), ("valve", "brake"))
_WAITING = "Compiling and calibrating; only the first start has to compile"


def warm_up(data_dir: Path) -> None:
    """If a process fails, the service does the work itself, and reports what goes wrong."""
    console, began = Console(stderr=True), time.monotonic()
    with contextlib.ExitStack() as stack:
        processes = []
        for names in _GROUPS:
            command = [sys.executable, "-P", "-m", __name__, str(data_dir), *names]
            processes.append(
                stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            )
            stack.callback(processes[-1].kill)
        if not console.is_interactive:
            print(f"{_WAITING}.", file=sys.stderr)
        with console.status(_WAITING) as status:
            while any(process.poll() is None for process in processes):
                time.sleep(0.1)
                status.update(f"{_WAITING} ({time.monotonic() - began:.0f} s)")


def _rehearse(data_dir: str, *names: str) -> None:
    """Load the classes, and estimate once for each."""
    config = load_config(DEMO_CONFIG, {"ALPHACUT_GATEWAY__DATA_DIR": data_dir})
    classes = {name: config.classes[name] for name in names}
    part = config.model_copy(update={"classes": classes, "assets": (), "equipment": ()})
    for asset_class in load_plant(part, DEMO_CONFIG, cache=plant_cache(config)).classes.values():
        asset_class.rehearse()


if __name__ == "__main__":
    _rehearse(*sys.argv[1:])
