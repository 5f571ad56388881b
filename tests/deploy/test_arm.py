"""The aarch64 bundle on an emulated CPU. It shows correctness, and says nothing of speed."""

import json
import os
import sys

import pytest

from tests.deploy.systems import BUILD, PYTHON_VERSION, Launched, debian, run, unpacked_bundle
from tests.service.plants import WEAR, wear_life, write_library
from tests.support import ROOT, alphacut, program

pytestmark = pytest.mark.emulated

# These hold the kernels to plain twins, closed forms and the papers. The statistical tests would
# take an hour under emulation. The round trip tries the calibrated estimator's kernels.
KERNEL_TESTS = {
    "maintenance/test_histories.py": ["every_history_ends_as_the_slow_twin_says[100]"],
    "reliability/test_growth.py": [
        "equal_increments_give_a_negative_binomial_life",
        "the_incomplete_gamma_function_is_scipys",
        "the_written_out_functions_match_the_c_library",
    ],
    "reliability/test_pdmp.py": [
        "the_kernel_equals_plain_finite_volumes",
        "the_papers_mesh_gives_the_papers_table",
    ],
    "reliability/test_table.py": ["systematic_error_joins_the_cuts"],
    "reliability/test_valve.py": ["the_papers_valve_fails_at_the_papers_leak"],
    "similarity/test_rfv.py": [
        "distances_follow_the_papers_formulas",
        "the_inner_cut_is_the_exact_range_of_the_weighted_mean",
    ],
    "similarity/test_trend.py": [
        "a_power_of_age_is_followed_round_its_bend",
        "the_fit_is_least_squares",
    ],
}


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
    chosen = [
        f"tests/prognostics/{file}::test_{name}"
        for file, names in KERNEL_TESTS.items()
        for name in names
    ]
    print(run(*arm.python("cortex-a53", "-m", "pytest", "-q", *chosen), **arm.options))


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
