import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

from prognostics import InputError
from prognostics.reliability import Pdmp, Transition, Variable
from prognostics.reliability._formula import Formula
from prognostics.uncertainty import Sensor
from tests.prognostics.reliability.cases import ends, pump_valve, pump_valve_volumes

TIMES = (100, 300, 500, 700, 800, 900, 1000)
PAPER = (0.9964, 0.9379, 0.8102, 0.6513, 0.5714, 0.4874, 0.1811)
SIMULATED = (0.9964, 0.9371, 0.8087, 0.6495, 0.5697, 0.4876, 0.1797)


def one_state(variables, rate=None, **options):
    jumps = [] if rate is None else [Transition("up", "down", rate)]
    return Pdmp(
        states=["up", "down"], failed=["down"], variables=variables, transitions=jumps, **options
    )


def test_the_papers_mesh_gives_the_papers_table():
    bounds = pump_valve(spread=0).solve(800, levels=2)
    assert [bounds.reliability(t).belief for t in TIMES] == pytest.approx(PAPER, abs=0.002)
    for t in TIMES[:5]:
        x = 3e-3 * t
        assert bounds.reliability(t).belief == pytest.approx(
            math.exp(-x) * (1 + x + x**2 / 2), abs=1e-6
        )


def test_a_fine_mesh_gives_the_exact_fuzzy_figures():
    bounds = pump_valve(cells=21_200, time_step=1).solve(800, levels=2)
    assert [bounds.reliability(t).cuts[1].lower for t in TIMES] == pytest.approx(
        SIMULATED, abs=4e-4
    )
    assert ends(bounds.reliability(800).cuts[0]) == pytest.approx((0.5060, 0.6333), abs=2e-4)
    assert bounds.reliability(962).cuts[0].lower > 0.04
    assert bounds.reliability(964).cuts[0].lower == 0


def test_the_kernel_equals_plain_finite_volumes():
    chances = linalg.expm(3.3e-3 * (np.eye(3, k=1) - np.eye(3)))
    worst = pump_valve().solve(900, levels=2, whole_life=False).reliability(900).cuts[0].lower
    assert worst == pytest.approx(pump_valve_volumes(900, chances, 1.1), abs=1e-8)


def test_monte_carlo_agrees_with_the_reference_figures():
    for t, expected in zip(TIMES[4:], SIMULATED[4:], strict=True):
        simulated, error = pump_valve().simulate(t, paths=40_000, seed=t)
        assert error == pytest.approx(math.sqrt(expected * (1 - expected) / 40_000), rel=0.05)
        assert simulated == pytest.approx(expected, abs=3 * error)


def valve_outlives_pump(cells):
    """The leak doubles its pace after one jump, so it survives if that comes after 0.4."""
    leak = Variable(initial=0, threshold=1, flows={"a": 1, "b": 2}, cells=cells)
    model = Pdmp(
        states=["a", "b"],
        variables={"x": leak},
        transitions=[Transition("a", "b", 2)],
        time_step=0.7 / cells,
    )
    return model, 0.7, math.exp(-2 * 0.4)


def rate_grows_with_wear(cells):
    wear = Variable(initial=1, threshold=10, flow="x", cells=cells)
    return one_state({"x": wear}, "x^2 / 10"), 1.0, math.exp(-(math.e**2 - 1) / 20)


def two_coupled_variables(cells):
    """y = 2 − t falls, and x = 2t − t²/2."""
    x = Variable(initial=0, threshold=3, flow="y", cells=cells // 2)
    y = Variable(initial=2, threshold=0, flow=-1, cells=cells // 2)
    return one_state({"x": x, "y": y}, "x * y"), 1.0, math.exp(-(1.5**2) / 2)


@pytest.mark.parametrize("case", [valve_outlives_pump, rate_grows_with_wear, two_coupled_variables])
def test_finite_volumes_converge_to_the_exact_value(case):
    errors = []
    for cells in (50, 150, 450):
        model, horizon, exact = case(cells)
        errors.append(abs(model.nominal_reliability(horizon) - exact))
    assert all(finer < coarser / 2 for coarser, finer in itertools.pairwise(errors)), errors
    assert errors[-1] < 0.002
    simulated, error = model.simulate(horizon, paths=20_000)
    assert simulated == pytest.approx(exact, abs=3 * error)


def test_the_second_variable_can_end_the_life():
    x = Variable(initial=0, threshold=100, flow=1, cells=20)
    y = Variable(initial=5, threshold=[1, 2], flow=-1, cells=400)
    median = one_state({"x": x, "y": y}).solve(1, levels=2).percentile(50)
    assert ends(median) == pytest.approx((3, 4), abs=0.02)


def test_repairs_much_quicker_than_the_step_are_exact():
    generator = np.array([[-0.5, 0.5], [1e4, -1e4 - 200]])
    model = Pdmp(
        states=["up", "tripped", "down"],
        failed=["down"],
        variables={"x": Variable(initial=0, threshold=1, flow=0, cells=4)},
        transitions=[
            Transition("up", "tripped", 0.5),
            Transition("tripped", "up", 1e4),
            Transition("tripped", "down", 200),
        ],
    )
    exact = linalg.expm(generator * 100)[0].sum()
    assert model.nominal_reliability(100) == pytest.approx(exact, abs=1e-4)


def test_the_default_step_suits_the_fastest_rate_and_still_reaches_the_longest_life():
    wear = Variable(initial=0, threshold=1, flow=1e-7, cells=20)
    bounds = one_state({"x": wear}, [1e-4, 1e-3, 1e-1]).solve(5, levels=2)
    assert ends(bounds.reliability(5).cuts[0]) == pytest.approx(np.exp([-0.5, -5e-4]), abs=1e-3)
    assert bounds.percentile(5).cuts[0].lower == pytest.approx(-math.log(0.95) / 0.1, rel=0.01)
    assert bounds.percentile(95).cuts[0].upper == pytest.approx(-math.log(0.05) / 1e-4, rel=0.01)


def test_rates_that_no_unit_lives_to_see_do_not_set_the_step():
    model = one_state({"x": Variable(initial=0, threshold=10, flow=0.01)}, "1e-4 * exp(2 * x)")
    exact = math.exp(-1e-4 / 0.02 * math.expm1(5))
    assert model.nominal_reliability(250) == pytest.approx(exact, abs=0.005)


def test_a_reading_where_the_rate_is_high_is_right_over_a_short_horizon():
    model = one_state({"x": Variable(initial=0, threshold=1, flow=1e-5)}, "1e-4 * exp(20 * x)")
    _, reliability = model.tabulate(5, levels=2).assess(Sensor().measure(0.38), state="up")
    assert reliability.belief == pytest.approx(math.exp(-5e-4 * math.exp(7.6)), abs=0.005)


def test_cuts_are_right_where_reliability_is_not_monotone():
    """The hazard is least at a speed of 1.37, which is no end of a cut and on no grid."""
    model = one_state(
        {"x": Variable(initial=0, threshold=10, flow="speed", cells=50)},
        "base + 3 * (speed - 1.37)^2",
        parameters={"speed": [1, 1.6, 2], "base": [0.1, 0.2, 0.3]},
        time_step=0.1,
    )
    for cut in model.solve(1, levels=5).reliability(1).cuts:
        speeds = np.linspace(1 + 0.6 * cut.alpha, 2 - 0.4 * cut.alpha, 1001)
        hazards, give = 0.2 + 3 * (speeds - 1.37) ** 2, 0.1 * (1 - cut.alpha)
        assert ends(cut) == pytest.approx(
            np.exp([-hazards.max() - give, give - hazards.min()]), abs=1e-4
        )


def test_a_trend_that_turns_round_with_another_parameter_is_noticed():
    model = one_state(
        {"x": Variable(initial=0, threshold=10, flow=1, cells=50)},
        "2 + a * b",
        parameters={"a": [-1, 0.5, 1], "b": [-1, 0.5, 1]},
        time_step=0.1,
    )
    widest = model.solve(1, levels=2).reliability(1).cuts[0]
    assert ends(widest) == pytest.approx((math.exp(-3), math.exp(-1)))


@settings(max_examples=15)
@given(st.floats(-1, 2), st.floats(0.1, 2), st.floats(0, 3), st.floats(0, 0.9), st.floats(0, 1))
def test_backward_and_forward_solutions_agree(drift, wear, rate, x, y):
    model = Pdmp(
        states=["a", "b", "c"],
        failed=["c"],
        variables={
            "x": Variable(
                initial=x, threshold=1, range=(0, 1), flows={"a": drift, "b": "w * y"}, cells=20
            ),
            "y": Variable(initial=y, range=(0, 1), flow="x - y", cells=10),
        },
        parameters={"w": wear},
        transitions=[Transition(a, b, r) for a, b, r in ("abx", "bay", ("b", "c", rate))],
        time_step=0.07,
    )
    _, looked_up = model.tabulate(0.5, levels=2).assess(Sensor().measure(x), state="a", second=y)
    assert looked_up.belief == pytest.approx(model.nominal_reliability(0.5), abs=1e-6)


@pytest.mark.parametrize(
    ("variable", "rate", "message"),
    [
        ({}, -1, r"transitions\[0\].rate: a rate must be .* -1$"),
        ({}, [-0.1, 1, 2], r"transitions\[0\].rate: a rate must be"),
        ({}, "0.5 - x", r"transitions\[0\].rate: .* at x = 0.501"),
        ({}, "wear", r"transitions\[0\].rate: 'wear' is no parameter"),
        ({"flow": "1 / x"}, 1, "variables.x.flow: a flow must be finite"),
        ({"flow": None}, 1, "variables.x.flow: none is given for the state 'up'"),
        ({"flows": {"upp": 1}}, 1, "variables.x.flows: unknown state 'upp'; did you mean 'up'"),
        ({"cells": 10**12}, 1, "variables.x.cells: this mesh needs"),
        ({"cells": 0}, 1, "variables.x.cells"),
        ({"threshold": 0}, 1, "variables.x.threshold"),
        ({"range": (0.5, 1)}, 1, "variables.x.range"),
    ],
)
def test_an_impossible_model_is_refused_with_its_key(variable, rate, message):
    with pytest.raises(InputError, match=f"^{message}"):
        one_state({"x": Variable(**{"initial": 0, "threshold": 1, "flow": 1} | variable)}, rate)


def test_a_life_that_may_never_end_has_no_upper_percentile():
    x = Variable(initial=0, threshold=1, flows={"a": 1, "b": 0}, cells=20)
    model = Pdmp(states=["a", "b"], variables={"x": x}, transitions=[Transition("a", "b", 1)])
    bounds = model.solve(50, levels=2)
    assert bounds.reliability(50).belief == pytest.approx(1 - math.exp(-1), abs=1e-6)
    assert bounds.percentile(95).upper == math.inf


def test_a_step_too_short_to_finish_is_refused():
    with pytest.raises(InputError, match=r"^time_step: "):
        pump_valve(time_step=1e-9).solve(800)


def test_formulas_follow_the_rules_of_arithmetic():
    formula = Formula.parse("f", "-2 * x^2 + max(x, 4) / sqrt(abs(-4))\n - exp(log(x))", ["x"])
    assert formula({"x": np.array([3.0, 6.0])}) == pytest.approx([-19, -75])


@pytest.mark.parametrize(
    "text",
    ["open('f')", "x.real", "x[0]", "'a'", "x < 1", "True", "", "1 +", "min(x)", "-" * 600 + "x"],
)
def test_a_formula_is_only_arithmetic(text):
    with pytest.raises(InputError, match=r"^f: "):
        Formula.parse("f", text, ["x"])
