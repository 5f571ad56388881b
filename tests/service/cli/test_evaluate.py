import json

import pytest

from prognostics.indicators import HealthIndex
from tests.prognostics.similarity.curves import straight_lives
from tests.service.cli.analysis import run, write_curves, write_signals

CURVES = straight_lives(range(100, 220, 4))
FEW = straight_lives(range(100, 220, 20))
ADVICE = ("--planned-cost", 1, "--failure-cost", 10, "--lead-time", 2, "--risk", 0.2)


def test_json_scores_every_method_and_back_tests_the_advice(capsys, tmp_path):
    table = write_curves(tmp_path / "library.csv", CURVES)
    flags = "--threshold", 100, "--alpha", 0.25, "--folds", 3, "--json"
    report = json.loads(run(capsys, "evaluate", table, *flags, *ADVICE))
    methods, backtest = report["methods"], report["backtest"]
    assert (report["units"], report["folds"], report["median_life"]) == (30, 3, 158)
    assert list(methods) == ["calibrated", "rfv", "trend", "age"]
    assert methods["calibrated"]["interval_score"] < methods["age"]["interval_score"]
    assert methods["trend"]["error"] == pytest.approx(0, abs=1e-9)
    assert [row["level"] for row in methods["age"]["by_level"]] == [0.1, 0.25, 0.5, 0.75, 0.9]
    assert report["perf"]["sensor"]["relative_error"] == 0.1
    assert backtest["run_to_failure"]["cost_rate"] == pytest.approx(10 / 158)
    assert backtest["advice"]["cost_rate"] < backtest["run_to_failure"]["cost_rate"]


def test_tables_and_plot_say_what_censoring_leaves_open(capsys, tmp_path):
    stopped = {unit: (a[a <= 150], v[a <= 150]) for unit, (a, v) in FEW.items()}
    table, plot = write_curves(tmp_path / "library.csv", stopped), tmp_path / "scores.svg"
    printed = run(capsys, "evaluate", table, "--threshold", 100, "--plot", plot, *ADVICE)
    for text in ("6 units, 3 failed", "With censored", "age alone", "Perf(δ)", "run to failure"):
        assert text in printed
    assert "Coverage of each cut" in plot.read_text()


def test_the_health_index_never_sees_the_units_it_is_judged_on(capsys, tmp_path, monkeypatch):
    fit, seen = HealthIndex.fit, []

    def watched_fit(curves, signals):
        seen.append(set(curves))
        return fit(curves, signals)

    monkeypatch.setattr(HealthIndex, "fit", watched_fit)
    table = write_signals(tmp_path / "library.csv", FEW)
    run(capsys, "evaluate", table, "--signals", "heat,flow", "--folds", 2)
    assert seen[:2] == [{"120", "160", "200"}, {"100", "140", "180"}]
    assert all(len(units) < len(FEW) for units in seen)


@pytest.mark.parametrize(
    ("curves", "flags", "cause"),
    [
        (straight_lives([100]), (), "library.csv: cross-validation needs at least two units"),
        (FEW, ("--threshold", 999), "no unit rises to the threshold 999"),
        (straight_lives([100, 200], readings=2), (), "third reading"),
        (FEW, ("--risk", 0.1), "also needs --planned-cost, --failure-cost, --lead-time"),
        (FEW, (*ADVICE, "--lead-time", -1), "--lead-time: must be"),
        (FEW, ("--alpha", 0), "--alpha"),
    ],
)
def test_what_cannot_be_evaluated_is_refused(capsys, tmp_path, curves, flags, cause):
    table = write_curves(tmp_path / "library.csv", curves)
    assert cause in run(capsys, "evaluate", table, *flags, status=2)
