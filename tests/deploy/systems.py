"""Debian systems and offline bundles, made from the package sources that apt and pip know."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.service.running import Service
from tests.support import ROOT, program

BUILD = ROOT / "build" / "emulated"
"""Keeps the slow downloads between runs."""
PYTHON_VERSION = "3.11"  # Debian 12's


def run(*command, status=0, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr if status else done.stdout


def debian(name, *options):
    """The root folder of a Debian 12 system."""
    if os.geteuid():
        pytest.fail("building and entering a Debian system needs root")
    root, draft = BUILD / name, BUILD / f"{name}.draft"
    if not root.exists():
        shutil.rmtree(draft, ignore_errors=True)
        BUILD.mkdir(parents=True, exist_ok=True)
        run(program("mmdebstrap"), *options, "bookworm", draft, *_apt_sources())
        draft.rename(root)
    return root


def _apt_sources():
    """This machine's, if it is a Debian 12; otherwise mmdebstrap chooses."""
    files = Path("/etc/apt/sources.list.d/debian.sources"), Path("/etc/apt/sources.list")
    return [file for file in files if file.exists() and "bookworm" in file.read_text()][:1]


def unpacked_bundle(machine, folder):
    script, environment = ROOT / "deploy/offline/bundle.sh", os.environ | {"PYTHON": sys.executable}
    archive = Path(run(script, machine, PYTHON_VERSION, folder, env=environment).strip())
    run("tar", "--extract", "--file", archive, "--directory", folder)
    return archive.with_suffix("")


class Launched(Service):
    """A service that another command than this environment's starts."""

    def launch(self, command, **options):
        with (self.folder / "log").open("wb") as log:
            self.process = subprocess.Popen(command, stderr=log, **options)
        self.wait_until("/readyz", 200)
