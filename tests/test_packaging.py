"""The package away from the checkout. No network is used: the dependencies are the tests' own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, program

_OFFLINE = ("--quiet", "--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir")
_SHIPPED = {"prognostics": "prognostics", "service": "service", "configs": "service/_configs"}


def _run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def _pip(*arguments):
    _run(sys.executable, "-m", "pip", *arguments, *_OFFLINE)


def _files(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in files if "__pycache__" not in path.parts}


@pytest.fixture
def source(tmp_path):
    source = tmp_path / "source"
    for name in _SHIPPED:
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, source)
    return source


def _wheel(source):
    _pip("wheel", source, "--wheel-dir", source.parent)
    (wheel,) = source.parent.glob("alphacut-*-py3-none-any.whl")
    return wheel


def _git_url(source):
    git = program("git"), "-C", source, "-c", "user.name=test", "-c", "user.email=test@localhost"
    _run(*git, "init")
    _run(*git, "add", ".")
    _run(*git, "commit", "--no-gpg-sign", "--no-verify", "-m", "Test")
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("requirement", [_wheel, _git_url])
def test_an_install_is_complete_and_works_elsewhere(requirement, source, tmp_path):
    site = tmp_path / "site"
    _pip("install", "--no-compile", "--target", site, requirement(source))
    for name, installed in _SHIPPED.items():
        assert _files(source / name) - _files(site / installed) == set()
    assert (site / "service/web/page/index.html").is_file()
    shutil.rmtree(source)

    away = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(site)}}
    where = "from service.examples import EXAMPLES; print(EXAMPLES)"
    assert Path(_run(sys.executable, "-c", where, **away).strip()).is_relative_to(site)
    # This kind needs no kernel, and a new install has none compiled.
    _run(site / "bin/alphacut", "init", "plant", "--kind", "ablation", **away)
    assert "is valid" in _run(site / "bin/alphacut", "check", "plant/alphacut.toml", **away)
