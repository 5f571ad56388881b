"""Helpers for the tests of `predict` and `evaluate`."""

import sys
from unittest import mock

import numpy as np
import pytest

from service.cli import main


def run(capsys, *arguments, status=0):
    """Standard output of the command, run in this process; or standard error, if it fails."""
    argv = ["alphacut", *map(str, arguments)]
    with mock.patch.object(sys, "argv", argv), pytest.raises(SystemExit) as stop:
        main()
    printed = capsys.readouterr()
    assert stop.value.code == status, printed.err
    return printed.err if status else printed.out


def write_curves(path, curves):
    rows = [f"{u},{a},{v}\n" for u, curve in curves.items() for a, v in zip(*curve, strict=True)]
    path.write_text("unit,age,value\n" + "".join(rows))
    return path


def write_signals(path, curves):
    """Two simulated sensors, one rising and one falling with each curve."""
    noise = np.random.default_rng(0).normal
    rows = [
        f"{unit},{age},{20 + value + noise()},{500 - 3 * value + noise()}\n"
        for unit, curve in curves.items()
        for age, value in zip(*curve, strict=True)
    ]
    path.write_text("unit,age,heat,flow\n" + "".join(rows))
    return path
