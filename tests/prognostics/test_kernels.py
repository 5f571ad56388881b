import importlib.util
import logging
import math
import subprocess
import sys

import numpy as np
import pytest

from prognostics import _kernels

SOURCE = """
from prognostics._kernels import Vector, kernel, kernel_helper

@kernel_helper
def half(value):
    return value / 2

@kernel
def half_sum(values: Vector, divisor: float) -> float:
    total = 0.0
    for value in values:
        total += half(value)
    return total / divisor
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports a module with one kernel afresh, as a new process would."""
    monkeypatch.setattr(_kernels, "_kernels", [])
    path = tmp_path / "sample_kernels.py"
    path.write_text(SOURCE)

    def load():
        spec = importlib.util.spec_from_file_location(path.stem, path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, path.stem, module)
        spec.loader.exec_module(module)
        return module.half_sum

    return load


def test_a_kernel_follows_ieee_arithmetic_and_takes_only_its_declared_layout(start):
    half_sum, values = start(), np.arange(5.0)
    values.flags.writeable = False
    assert half_sum(values, 2.0) == half_sum.source(values, 2.0) == 2.5
    assert half_sum(values, 0.0) == math.inf
    assert math.isnan(half_sum(np.array([1.0, math.nan]), 1.0))
    for wrong in (values[::2], values.astype(np.float32)):
        with pytest.raises(TypeError, match="No matching definition"):
            half_sum(wrong, 1.0)


def test_a_second_start_loads_the_cache_and_a_damaged_cache_is_mended(start, caplog, tmp_path):
    def compiles():
        caplog.clear()
        with caplog.at_level(logging.DEBUG, "prognostics"):
            assert start()(np.ones(4), 1.0) == 2
        return "compiling kernel" in caplog.text

    assert compiles()
    assert not compiles()
    folder = tmp_path / start().load()._cache.cache_path
    for file in folder.glob("sample_kernels*.nb?"):
        file.write_bytes(b"damaged")
    assert compiles()
    assert "damaged" in caplog.text
    assert not compiles()


def test_importing_the_estimators_does_not_import_numba():
    check = "import sys, prognostics.similarity; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], timeout=120).returncode == 0
