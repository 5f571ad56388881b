import math

import pytest
from scipy.integrate import solve_ivp

from prognostics import InputError
from prognostics.reliability import PneumaticValve
from tests.prognostics.reliability.cases import ends


def test_the_papers_valve_fails_at_the_papers_leak():
    valve = PneumaticValve()
    assert valve.opening_time() == pytest.approx(9.47, abs=0.01)
    assert valve.leak_threshold().nominal == pytest.approx(1.0615e-5, rel=1e-3)
    assert valve.opening_time(1.05e-5) < 15 < valve.opening_time(1.07e-5)
    assert valve.opening_time(1e-4) == math.inf


def test_the_opening_time_is_that_of_the_papers_equations_solved_by_scipy():
    energy, area, supply, ambient, leak = 296 * 293, 8.1e-3, 5.27e6, 1.01e5, 6e-6

    def flow(outside, inside, orifice):
        high, low = max(outside, inside), min(outside, inside)
        if low / high <= (2 / 2.4) ** 3.5:
            term = (2 / 2.4) ** 6
        else:
            term = 5 * ((low / high) ** (2 / 1.4) - (low / high) ** (2.4 / 1.4))
        return math.copysign(
            high * 0.1 * orifice * math.sqrt(1.4 / energy * term), outside - inside
        )

    def change(_, state):
        x, v, top_gas, bottom_gas = state
        top = top_gas * energy / (8.11e-4 + area * (0.1 - x))
        bottom = bottom_gas * energy / (8.11e-4 + area * x)
        force = (bottom - top) * area - 490 - 4.8e4 * (x + 0.254) - 6e3 * v - 1e8 * min(x, 0)
        inflow = flow(supply, bottom, 1e-5) + flow(ambient, bottom, leak)
        return v, force / 50, flow(ambient, top, 1e-5), inflow

    def is_open(_, state):
        return state[0] - 0.1

    is_open.terminal = True
    start = 0, 0, supply * (0.1 * area + 8.11e-4) / energy, ambient * 8.11e-4 / energy
    solved = solve_ivp(change, (0, 15), start, "Radau", events=is_open, rtol=1e-5, atol=1e-7)
    assert PneumaticValve().opening_time(leak) == pytest.approx(solved.t[-1], abs=0.005)


def test_an_uncertain_valve_has_an_uncertain_threshold():
    threshold = PneumaticValve(opening_limit=[14, 15, 16]).leak_threshold()
    times = [PneumaticValve().opening_time(leak) for leak in ends(threshold.alpha_cut(0))]
    assert times == pytest.approx([14, 16], abs=0.05)


@pytest.mark.parametrize(
    "changes", [{"opening_limit": 5}, {"mass": -1}, {"heat_capacity_ratio": 1}]
)
def test_an_impossible_valve_is_refused_with_its_key(changes):
    with pytest.raises(InputError, match=f"^{next(iter(changes))}: "):
        PneumaticValve(**changes).leak_threshold()
