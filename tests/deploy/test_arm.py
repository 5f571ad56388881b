"""The aarch64 bundle on an emulated CPU. It shows correctness, and says nothing of speed."""

import json
import os
import sys

import pytest

from tests.deploy.systems import BUILD, PYTHON_VERSION, Launched, debian, run, unpacked_bundle
from tests.service.plants import WEAR, wear_life, write_library
from tests.support import ROOT, alphacut, program

pytestmark = pytest.mark.emulated

# Those that hold the kernels to plain twins, closed forms and the papers, and are quick.
KERNEL_TESTS = (
    "tests/prognostics/maintenance/test_histories.py",
    "tests/prognostics/reliability/test_growth.py",
    "tests/prognostics/reliability/test_pdmp.py",
    "tests/prognostics/reliability/test_valve.py",
    "tests/prognostics/reliability/test_table.py::test_a_crack_reading_agrees_with_a_fresh_solve",
    "tests/prognostics/similarity/test_rfv.py",
    "tests/prognostics/similarity/test_trend.py",
)


class Arm:
    def __init__(self, folder):
        packages = "--include=python3,libstdc++6"
        self._root = debian("arm64", "--variant=extract", "--arch=arm64", packages)
        self._qemu = program("qemu-aarch64-static", "qemu-user-static")
        wheels = unpacked_bundle("aarch64", folder) / "wheels"
        run(
            *(sys.executable, "-m", "pip", "install", "--target", folder / "packages"),
            *(f"--platform=manylinux_2_{minor}_aarch64" for minor in range(17, 29)),
            *("--platform=manylinux2014_aarch64", "--python-version", PYTHON_VERSION),
            *("--only-binary=:all:", "--constraint", ROOT / "constraints.txt"),
            *(*wheels.iterdir(), "hypothesis", "pytest", "scipy"),
        )
        self.options = {
            "cwd": ROOT,
            "env": {
                "HOME": str(folder),
                "NUMBA_CACHE_DIR": str(BUILD / "arm64-kernels"),
                "NUMBA_CPU_NAME": "generic",
                "OPENBLAS_NUM_THREADS": "1",
                "PATH": os.environ["PATH"],
                "PYTHONPATH": str(folder / "packages"),
            },
        }

    def python(self, cpu, *arguments):
        interpreter = self._root / "usr/bin" / f"python{PYTHON_VERSION}"
        return [self._qemu, "-cpu", cpu, "-L", self._root, interpreter, *arguments]


@pytest.fixture(scope="module")
def arm(tmp_path_factory):
    system = Arm(tmp_path_factory.mktemp("arm"))
    ask = system.python("cortex-a53", "-c", "import os; print(os.uname().machine)")
    assert run(*ask, **system.options) == "aarch64\n"
    run(*system.python("neoverse-n1", "-m", "service", "compile"), **system.options)
    return system


def test_the_kernels_pass_their_tests(arm):
    options = ("-q", "--durations=15")
    print(run(*arm.python("cortex-a53", "-m", "pytest", *options, *KERNEL_TESTS), **arm.options))


def test_a_reading_makes_the_round_trip_on_kernels_from_another_cpu(arm, broker, client, tmp_path):
    plant = WEAR.replace("sensor =", 'library = "library.csv"\nsensor =')
    with Launched(tmp_path / "bay", broker.url, plant + '[log]\nlevel = "debug"') as service:
        library = write_library(service.folder / "library.csv")
        command = arm.python("cortex-a53", "-m", "service", "run", service.config)
        service.launch(command, **arm.options)
        readings = wear_life(seed=100)[:36]
        for age, value in readings:
            client.publish("hall/axle/wear", {"age": age, "value": value})
        topic = f"{service.root}/assets/axle"
        estimate = client.latest(f"{topic}/estimate", lambda sent: sent["readings"] == 36)
        client.latest(f"{topic}/alarms/deep", lambda sent: sent["active"])
        service.stop()
    assert "compiling kernel" not in service.log

    history = tmp_path / "history.csv"
    history.write_text("age,value\n" + "".join(f"{age},{value}\n" for age, value in readings))
    options = ("--library", library, "--threshold", 100, "--sigma", 0.1, "--json")
    native = json.loads(alphacut("predict", history, *options).stdout)["rul"]
    assert estimate["rul"]["method"] == native["method"] == "calibrated"
    for cut, native_cut in zip(estimate["rul"]["cuts"], native["cuts"], strict=True):
        assert cut == pytest.approx(native_cut, rel=1e-4)
