import json

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

from prognostics import InputError
from service.cli.reliability import command
from service.examples import EXAMPLES
from tests.support import alphacut

MODELS = EXAMPLES / "models"


def run(*arguments):
    """In this process, which has the kernels loaded already."""
    application = typer.Typer()
    application.command()(command)
    return CliRunner().invoke(application, list(map(str, arguments)), catch_exceptions=False).stdout


def report(name, *flags):
    return json.loads(run(MODELS / f"{name}.toml", "--json", *flags))


def test_the_crack_case_prints_the_papers_figures_as_json():
    result = json.loads(alphacut("reliability", MODELS / "crack-growth.toml", "--json").stdout)
    assert result["horizon"] == 500
    assert (result["belief"], result["plausibility"]) == pytest.approx((0.896, 0.927), abs=0.003)
    assert [cut["alpha"] for cut in result["cuts"]] == [k / 20 for k in range(21)]
    assert result["standard_error"] == pytest.approx(0.001, rel=0.1)
    early, late = result["time_to_failure"]
    assert (early["percent"], late["percent"]) == (5, 95)
    assert (late["lower"], late["upper"]) == pytest.approx((962, 1015), rel=0.005)
    spread = result["probabilistic"]["reliability"]
    assert (spread["lower"], spread["upper"]) == pytest.approx((0.889, 0.935), abs=0.004)


def test_flags_go_before_the_file():
    flags = ("--horizon", 700, "--paths", 2000, "--percentile", 50)
    first, again, other = (report("crack-growth", *flags, "--seed", seed) for seed in (1, 1, 2))
    assert first == again != other
    assert (first["horizon"], first["paths"]) == (700, 2000)
    assert [life["percent"] for life in first["time_to_failure"]] == [50]
    assert first["belief"] < 0.6


def test_the_pump_case_has_its_cuts_and_a_monte_carlo_check():
    result = report("pump-valve", "--paths", 20_000)
    widest, check = result["cuts"][0], result["cross_check"]
    assert (result["horizon"], len(result["cuts"])) == (800, 51)
    assert (widest["lower"], widest["upper"]) == pytest.approx((0.5060, 0.6333), abs=0.001)
    assert check["finite_volumes"] == pytest.approx(0.5697, abs=1e-4)
    assert check["monte_carlo"] == pytest.approx(0.5697, abs=3 * check["standard_error"])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("valve-leak", "The valve opens in 9.48 s with no leak, and fails at leak_area = [1.02"),
        ("gamma-wear", "Reliability at 30,000 operations"),
        ("actuator", "0.9688"),
        ("computer-board", "0.8816"),
    ],
)
def test_an_example_prints_a_table(name, expected):
    assert expected in run(MODELS / f"{name}.toml", "--paths", 100)


@pytest.mark.parametrize("name", ["gamma-wear", "actuator"])
def test_a_plot_is_labelled(tmp_path, name):
    run(MODELS / f"{name}.toml", "--plot", tmp_path / "plot.svg")
    assert "belief to plausibility" in (tmp_path / "plot.svg").read_text(encoding="utf-8")


def test_a_belief_model_follows_the_horizon():
    result = report("computer-board", "--horizon", 1e6)
    assert (result["belief"], result["plausibility"]) == pytest.approx((0.3164, 0.3164), abs=1e-4)
    assert result["course"][1]["belief_reliability"] == pytest.approx(0.8198, abs=1e-4)


def test_a_coarse_mesh_is_pointed_out(tmp_path):
    text = (MODELS / "pump-valve.toml").read_text(encoding="utf-8")
    model = tmp_path / "coarse.toml"
    model.write_text("draws = 0\n" + text.replace("cells = 2120", "cells = 10"), encoding="utf-8")
    assert "the mesh is too coarse" in run(model, "--paths", 10_000)


def test_a_model_is_fitted_to_its_library_and_tried_on_unseen_units(tmp_path):
    wear = np.random.default_rng(0).gamma(1, 0.2, (20, 100)).cumsum(axis=1)
    rows = (f"{unit},{10 * age},{value}" for (unit, age), value in np.ndenumerate(wear))
    (tmp_path / "pads.csv").write_text("\n".join(["pad,age,value", *rows]))
    model = tmp_path / "pads.toml"
    model.write_text(
        'kind = "gamma"\nlibrary = "pads.csv"\nthreshold = 10\nhorizon = 300\ndraws = 0\n'
        'table = { unit_column = "pad" }\nknowledge = { activities = { fmeca = 0.8 } }'
    )
    result = json.loads(run(model, "--json"))
    fit = result["fit"]
    assert fit["parameters"]["shape"] * fit["parameters"]["scale"][1] == pytest.approx(
        0.02, rel=0.15
    )
    assert (fit["units"], fit["held_out"][-1]["stage"]) == (20, None)
    assert fit["held_out"][-1]["coverage"] >= 0.85
    assert 0.5 < result["belief_reliability"] < result["belief"]


@pytest.mark.parametrize("flag", ["--horizon", "--seed", "--paths", "--percentile"])
def test_an_impossible_flag_is_refused(flag):
    with pytest.raises(InputError, match=f"^{flag}: "):
        run(MODELS / "crack-growth.toml", flag, -1)


def test_an_impossible_model_exits_with_its_file_and_key(tmp_path):
    model = tmp_path / "model.toml"
    model.write_text('kind="gamma"\nhorizon=1\ninitial=0\nthreshold=1\nshape=-1\nscale=1')
    assert f"{model}: shape: must be more than 0" in alphacut("reliability", model, status=2).stderr
