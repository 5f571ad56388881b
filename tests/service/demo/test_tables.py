import math
import statistics
from random import Random

import pytest

from service.demo import simulators
from service.demo.tables import simulated_tables
from service.examples import EXAMPLES
from service.formats.tables import TableOptions, read_table


def test_the_bundled_tables_are_what_the_simulators_give():
    bundled = {path.name: path.read_text() for path in (EXAMPLES / "data").glob("*.csv")}
    generated = simulated_tables()
    differing = {name for name in bundled | generated if bundled.get(name) != generated.get(name)}
    assert not differing, "run `make examples`"


@pytest.mark.parametrize("kind", ["crack", "leak", "ablation", "sf6"])
def test_a_library_is_small_marked_as_simulated_and_enough_for_a_95_percent_interval(kind):
    path = EXAMPLES / "data" / f"simulated-{kind}-library.csv"
    units = read_table(path, TableOptions()).curves
    assert len(units) >= 40
    assert all(unit.startswith("simulated-") for unit in units)
    assert path.read_text().startswith("Simulated data")
    assert path.stat().st_size < 75_000


def test_simulated_cracks_live_as_long_as_the_integral_of_the_paris_law():
    mean_rate = 1.36e-6 * math.exp(0.5**2 / 2)
    expected = 2 * (9**-0.5 - 50**-0.5) / mean_rate
    lives = [simulators.crack(Random(seed))[-1].age for seed in range(200)]
    assert statistics.median(lives) == pytest.approx(expected, rel=0.04)
