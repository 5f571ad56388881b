"""Helpers for all tests."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PUBLIC_DATA = Path(os.environ.get("ALPHACUT_TEST_DATA") or ROOT.parent / "shared" / "data")
COMMAND = (sys.executable, "-m", "service")


def public_data(name):
    """A third-party data file, which the project does not carry."""
    path = PUBLIC_DATA / name
    if not path.exists():
        pytest.skip(f"needs the public data file {name}: set ALPHACUT_TEST_DATA to its folder")
    return path


def program(name, package=None):
    """The path of an outside program. Without it the test skips, or under CI fails."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    if path is None:
        stop = pytest.fail if os.environ.get("ALPHACUT_TEST_NEEDS_PROGRAMS") else pytest.skip
        stop(f"needs {name}: install it with `apt-get install {package or name}`")
    return path


def alphacut(*arguments, status=0, **options):
    """Run the command as a user does, and check its exit status."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, what="the condition", timeout=90):
    """Poll until `condition()` gives something true, and return that."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.02)
    return result
