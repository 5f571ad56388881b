import csv

import numpy as np
import pytest

from prognostics import InputError
from prognostics.reliability import fit_gamma, fit_paris, score_fit
from prognostics.similarity import ReferenceLibrary
from tests.support import public_data

AGES = np.arange(1500.0)


def worn_units(count, *, scatter=0.0, until=1500):
    """Simulated gamma wear from 12 down to 3, with shape 0.1 and scale 0.2."""
    rng = np.random.default_rng(3)
    curves = {}
    for unit in range(count):
        wear = rng.gamma(0.1 * np.exp(scatter * rng.normal()), 0.2, until - 1)
        curves[str(unit)] = AGES[:until], 12 - np.append(0, wear.cumsum())
    return ReferenceLibrary.from_curves(curves, 3)


def test_a_gamma_fit_recovers_the_process():
    parameters = fit_gamma(worn_units(300)).parameters
    shape, scale = parameters["shape"].nominal, parameters["scale"].nominal
    assert shape * scale == pytest.approx(0.02, rel=0.08)
    assert scale == pytest.approx(0.2, rel=0.4)
    assert parameters["scatter"].nominal < 0.08


def test_censored_units_keep_the_fit_from_seeing_only_quick_ones():
    library = worn_units(300, scatter=0.3, until=400)
    assert sum(unit.failed for unit in library.references) < 150
    model = fit_gamma(library)
    assert model.solve(0, levels=2).percentile(50).cuts[1].lower == pytest.approx(455, rel=0.08)
    assert model.parameters["scatter"].nominal == pytest.approx(0.3, rel=0.2)


def test_a_paris_fit_recovers_the_law():
    rng = np.random.default_rng(5)
    curves = {}
    for unit in range(100):
        depths, pace = [1.0], 0.004 * np.exp(0.1 * rng.normal())
        while depths[-1] < 10:
            depths.append(depths[-1] + pace * depths[-1] ** 1.5 * np.exp(0.5 * rng.normal()))
        curves[str(unit)] = AGES[: len(depths)], depths
    library = ReferenceLibrary.from_curves(curves, 10)
    model = fit_paris(library, threshold=[9, 10, 11])
    assert model.parameters["exponent"].nominal == pytest.approx(3, abs=0.1)
    assert model.parameters["scatter"].nominal == pytest.approx(0.1, rel=0.25)
    median = model.solve(0, levels=2, paths=5000).percentile(50).cuts[1].lower
    assert median == pytest.approx(np.median([unit.life for unit in library.references]), rel=0.03)


def test_the_paris_fit_predicts_unseen_virkler_panels():
    rows = {}
    with public_data("virkler.csv").open() as file:
        for row in csv.DictReader(file):
            rows.setdefault(row["unit"], []).append((float(row["age"]), float(row["value"])))
    library = ReferenceLibrary.from_curves({u: np.array(r).T for u, r in rows.items()}, 49.8)
    *stages, overall = score_fit(fit_paris, library)
    assert [score.cases for score in stages] == [68] * 5
    assert overall.coverage >= 0.9
    assert overall.width < 0.15
    assert overall.error < 0.025


def test_a_scored_unit_is_never_in_the_library_that_predicts_it():
    library, fitted = worn_units(8), []

    def fit(known):
        fitted.append({unit.unit for unit in known.references})
        return fit_gamma(known)

    assert score_fit(fit, library, folds=2)[-1].cases == 40
    assert fitted == [set("1357"), set("0246")]


def test_a_library_that_cannot_be_fitted_is_refused():
    with pytest.raises(InputError, match=r"^library: a fit needs 3"):
        fit_gamma(worn_units(2))
    with pytest.raises(InputError, match=r"^library: Paris growth needs"):
        fit_paris(worn_units(5))
