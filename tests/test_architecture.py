import ast
import subprocess
import sys

from tests.support import ROOT

_SERVICE_MATTERS = {"service", "paho", "amqtt", "sqlite3", "asyncio", "aiohttp", "pydantic"}
_CLOCKS = {"time", "datetime", "zoneinfo"}

_EVERY_HELP = """
import sys
import typer.main
from service import cli

def paths(command, path=()):
    yield path
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from paths(subcommand, (*path, name))

for path in paths(typer.main.get_command(cli._application([]))):
    sys.argv = ["alphacut", *path, "--help"]
    try:
        cli.main()
    except SystemExit as end:
        assert not end.code, path
    assert "numba" not in sys.modules, path
"""


def _imported_packages(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield (node.module or "").partition(".")[0]


def test_prognostics_knows_nothing_of_the_service_or_the_clock():
    imports = {
        (path.name, package)
        for path in (ROOT / "prognostics").rglob("*.py")
        for package in _imported_packages(path)
    }
    assert ("_kernels.py", "numba") in imports
    assert not {found for found in imports if found[1] in _SERVICE_MATTERS | _CLOCKS}


def test_every_help_answers_without_importing_numba():
    done = subprocess.run([sys.executable, "-c", _EVERY_HELP], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for command in ("[OPTIONS]", "demo", "predict", "alarm", "library export"):
        assert f"Usage: alphacut {command}" in " ".join(done.stdout.split())
