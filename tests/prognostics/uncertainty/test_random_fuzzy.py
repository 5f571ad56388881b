import math
import operator
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from prognostics import InputError
from prognostics.uncertainty import Frank, Minimum, Sensor, Triangle

NOISE = Sensor(sigma=1).measure(0)
OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
shares = st.floats(0, 1)


def test_a_measurement_keeps_systematic_and_random_error_apart():
    cut = Sensor(sigma=0.05, relative_error=0.01, absolute_error=0.1).measure(-20).alpha_cut(0.1)
    noise = 0.05 * stats.norm.ppf(0.95)
    assert astuple(cut) == pytest.approx((0.1, -20.3 - noise, -19.7 + noise, -20.3, -19.7))


def test_possibility_and_necessity_are_those_of_the_outer_distribution():
    measured = Sensor(sigma=1, absolute_error=2).measure(10)
    assert measured.membership(11.9) == 1
    assert measured.membership(16.1) == 0
    assert measured.possibility(lower=13) == pytest.approx(2 * stats.norm.sf(1))
    assert measured.necessity(7, 13) == pytest.approx(1 - 2 * stats.norm.sf(1))


def test_the_frank_t_norm_of_two_halves():
    assert Frank(0.1)(0.5, 0.5) == pytest.approx(0.31830, abs=5e-6)


@given(shares, shares, shares)
def test_frank_is_a_t_norm_between_the_product_and_the_minimum(a, b, c):
    t_norm = Frank()
    assert t_norm(a, 1) == pytest.approx(a)
    assert t_norm(t_norm(a, b), c) == pytest.approx(t_norm(a, t_norm(c, b)))
    assert a * b - 1e-12 <= t_norm(a, b) <= Minimum()(a, b) + 1e-12


@pytest.mark.parametrize(("alpha", "half_width"), [(0.1, 2.329), (0.05, 2.790)])
def test_two_gaussians_add_almost_as_in_probability(alpha, half_width):
    cut = (NOISE + NOISE).alpha_cut(alpha)
    assert (cut.lower, cut.upper) == pytest.approx((-half_width, half_width), abs=1e-3)
    assert cut.inner_lower == cut.inner_upper == 0


def test_by_the_minimum_the_widths_add():
    cut = NOISE.combine("-", NOISE, t_norm=Minimum()).alpha_cut(0.1)
    assert cut.upper == pytest.approx(2 * stats.norm.ppf(0.95))


@pytest.mark.parametrize("symbol", OPERATIONS)
@pytest.mark.parametrize("alpha", [0.033, 0.5])
def test_arithmetic_agrees_with_the_extension_principle_on_a_grid(symbol, alpha):
    left = Sensor(0.5, absolute_error=1).measure(-0.5)
    right = Sensor(0.3, absolute_error=0.5).measure(4)
    x, y = np.meshgrid(np.linspace(-3.5, 2.5, 1201), np.linspace(2.3, 5.7, 681))
    a = special.erfc(np.maximum(abs(x + 0.5) - 1, 0) / 0.5 / math.sqrt(2))
    b = special.erfc(np.maximum(abs(y - 4) - 0.5, 0) / 0.3 / math.sqrt(2))
    joint = np.log1p((0.1**a - 1) * (0.1**b - 1) / (0.1 - 1)) / np.log(0.1)
    results = OPERATIONS[symbol](x, y)
    outer, inner = results[joint >= alpha], results[joint > 1 - 1e-9]
    expected = alpha, outer.min(), outer.max(), inner.min(), inner.max()
    assert astuple(OPERATIONS[symbol](left, right).alpha_cut(alpha)) == pytest.approx(
        expected, abs=0.02
    )


def test_plain_numbers_are_exact_on_either_side():
    measured = Sensor(0.1, absolute_error=1).measure(5)
    _, *ends = astuple(measured.alpha_cut(0.1))
    lower, upper, inner_lower, inner_upper = ends
    for result, function in [
        (10 - 2 * measured, lambda x: 10 - 2 * x),
        (3 + -measured / 4, lambda x: 3 - x / 4),
        (1 / measured, lambda x: 1 / x),
    ]:
        turned = map(function, (upper, lower, inner_upper, inner_lower))
        assert astuple(result.alpha_cut(0.1))[1:] == pytest.approx(tuple(turned))


def test_a_plain_distribution_is_systematic_error():
    result = NOISE + Triangle(9, 10, 12)
    assert astuple(result.alpha_cut(0.5))[3:] == pytest.approx((9.5, 11))
    assert result.inner.membership(11.5) == pytest.approx(0.25)


def test_a_long_sum_shares_its_level_equally_among_its_terms():
    each = math.log1p(-0.9 * ((1 - 0.1**0.1) / 0.9) ** (1 / 16)) / math.log(0.1)
    expected = 16 * stats.norm.isf(each / 2)
    assert sum([NOISE] * 16).alpha_cut(0.1).upper == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: 1 / Sensor(sigma=1).measure(3), "may be zero"),
        (lambda: NOISE / 0, "may be zero"),
        (lambda: NOISE + math.inf, "finite"),
        (lambda: NOISE.combine("^", 2), "operation"),
        (lambda: Frank(1), "gamma"),
        (lambda: Sensor(sigma=-1), "sigma"),
    ],
)
def test_meaningless_input_is_refused(attempt, cause):
    with pytest.raises(InputError, match=cause):
        attempt()
