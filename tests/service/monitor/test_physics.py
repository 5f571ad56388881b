import math

import pytest
from scipy import stats

from prognostics import Cache, InputError
from prognostics.uncertainty import DEFAULT_ALPHAS, Reliability, Sensor
from service.config.knowledge import KnowledgeSettings
from service.config.models import load_model_file
from service.examples import EXAMPLES
from service.monitor.physics import live_belief, load_live_model
from tests.service.plants import WEAR
from tests.support import alphacut

EXACT = Sensor()


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    cache = Cache(tmp_path_factory.mktemp("models"))

    def load(name, **options):
        defaults = {"threshold": None, "horizon": None, "age_unit": "s", "unit": "", "cache": cache}
        return load_live_model(EXAMPLES / "models" / f"{name}.toml", **defaults | options)

    return load


def test_a_new_crack_has_the_papers_reliability(load):
    model = load("crack-growth", age_unit="cycles", unit="mm")
    assert (model.threshold, model.rising, model.horizon, model.extra_signals) == (
        10,
        True,
        500,
        (),
    )
    verdict = model.assess(EXACT.measure(1), {}, DEFAULT_ALPHAS)
    reliability = verdict.reliability
    assert (reliability.belief, reliability.plausibility) == pytest.approx(
        (0.896, 0.927), abs=0.002
    )
    assert (verdict.remaining_life.method, verdict.notes) == ("model", ())


def test_the_pump_state_narrows_the_bounds(load):
    model = load("pump-valve")
    assert (model.value_signal, model.extra_signals) == ("leak_area", ("state",))
    assert model.states == {"3": 3, "2": 2, "1": 1, "0": 0}
    new, unseen, strange, failed = (
        model.assess(EXACT.measure(0), extras, [0, 1])
        for extras in ({"state": 3.0}, {}, {"state": 7.0}, {"state": 0.0})
    )
    widest = new.reliability.cuts[0]
    assert (widest.lower, widest.upper) == pytest.approx((0.5060, 0.6333), abs=0.001)
    assert unseen.reliability.cuts[1].lower == pytest.approx(math.exp(-2.4), abs=1e-4)
    assert strange.reliability == unseen.reliability
    assert unseen.notes == ("no reading of state yet, so the model allows for any",)
    assert strange.notes == ("the model has no state 7, so it allows for any",)
    assert (failed.remaining_life.estimate, failed.reliability.plausibility) == (0, 0)


def test_a_class_may_use_other_units(load):
    plain = load("pump-valve").assess(Sensor(1e-7, 0.02).measure(2e-6), {"state": 2}, [0.1])
    model = load("pump-valve", age_unit="min", unit="mm2")
    verdict = model.assess(Sensor(0.1, 0.02).measure(2), {"state": 2}, [0.1])
    assert (model.threshold, verdict.reliability.horizon) == pytest.approx((10.6, 800 / 60))
    assert verdict.reliability.belief == pytest.approx(plain.reliability.belief)
    assert verdict.remaining_life.estimate * 60 == pytest.approx(plain.remaining_life.estimate)
    assert verdict.remaining_life.cuts[0].lower * 60 == pytest.approx(
        plain.remaining_life.cuts[0].lower
    )


def test_a_classs_threshold_and_horizon_go_before_the_files(load):
    model = load("gamma-wear", threshold=6, horizon=20_000, age_unit="operations")
    widest = model.assess(EXACT.measure(11), {}, [0]).reliability.cuts[0]
    exact = stats.gamma.cdf([4, 6], 20, scale=[0.22, 0.18])
    assert (model.threshold, model.rising) == (6, False)
    assert (widest.lower, widest.upper) == pytest.approx(exact, abs=0.001)


def test_named_states_are_numbered_in_order_and_a_second_variable_is_a_signal(load):
    model = load("bearing-oil", age_unit="d")
    assert model.extra_signals == ("state", "particles")
    assert model.states == {"filtered": 0, "bypassed": 1, "seized": 2}
    fresh = load_model_file(EXAMPLES / "models" / "bearing-oil.toml").build()
    clean, dirty = (
        model.assess(EXACT.measure(50), {"state": 0, "particles": ppm}, [1]) for ppm in (10, 150)
    )
    assert clean.reliability.cuts[0].lower == pytest.approx(
        fresh.nominal_reliability(300), abs=1e-4
    )
    assert model.notes == ()
    assert dirty.reliability.plausibility < clean.reliability.belief


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("pump-valve", {"age_unit": "cycles"}, "age_unit: cannot convert"),
        ("pump-valve", {"unit": "bar"}, "unit: cannot convert"),
        ("crack-growth", {"threshold": 0.5}, "threshold: must lie above"),
        ("gamma-wear", {"threshold": 20, "age_unit": "operations"}, "threshold: the class's 20"),
        ("actuator", {}, "kind: a belief model takes no readings"),
    ],
)
def test_a_model_that_does_not_suit_its_class_is_refused(load, name, options, message):
    with pytest.raises(InputError, match=f"{name}.toml: {message}"):
        load(name, **options)


@pytest.mark.parametrize("horizon", [100, 170])
def test_a_mesh_that_blurs_a_sure_life_is_noted(make_rig, tmp_path, horizon):
    """Every unit lasts (1/0.5 − 1/50) / 0.01 = 198."""
    (tmp_path / "blur.toml").write_text(
        f'kind = "pdmp"\nhorizon = {horizon}\nstates = ["running"]\n'
        'variables.depth = { initial = 0.5, threshold = 50, flow = "0.01 * depth^2" }'
    )
    rig = make_rig(WEAR.replace("threshold = 100", 'model = "blur.toml"'))
    rig.wear("a", (0, 0.5))
    assert any("raise `variables.depth.cells`" in note for note in rig.estimate("a")["notes"])
    assert "raise `variables.depth.cells`" in alphacut("check", rig.config).stdout


def test_live_belief_discounts_the_reliability_or_else_the_margin():
    settings = KnowledgeSettings(activities={"fmeca": 0.68})
    reading = Sensor(sigma=1, absolute_error=1).measure(13)
    probability = math.exp(-0.1186)
    by_model = live_belief(settings, reading, 20, True, Reliability(1e5, probability, 1))
    assert (by_model.basis, by_model.margin) == ("reliability", pytest.approx(0.35))
    assert by_model.value == pytest.approx(0.8198, abs=1e-4)
    by_margin = live_belief(settings, reading, 10, False, None)
    assert (by_margin.basis, by_margin.probability) == (
        "measurement",
        pytest.approx(stats.norm.cdf(2)),
    )
    assert by_margin.value == pytest.approx(
        stats.norm.cdf(1 / math.hypot(1 / 2, 1 / (3 * 0.68**2)))
    )
    assert live_belief(settings, reading, 0, False, None) is None


@pytest.mark.parametrize(
    ("bounds", "probability"), [((0, 1), 0.5), ((0.9, 1), 0.9), ((0, 0.1), 0.1), ((0, 0), 0)]
)
def test_ignorance_pulls_live_belief_toward_a_half(bounds, probability):
    settings = KnowledgeSettings(activities={"fmeca": 0.8})
    belief = live_belief(settings, EXACT.measure(1), 10, True, Reliability(100, *bounds))
    assert belief.probability == probability
    assert (belief.value == 0.5) == (bounds == (0, 1))
