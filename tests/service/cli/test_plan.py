import json

import pytest

from tests.support import ROOT, alphacut

MODELS = ROOT / "configs" / "models"
VALVE = MODELS / "check-valve.toml"
QUICK = ("--histories", 256)


def valve_with(tmp_path, old, new):
    text = VALVE.read_text()
    assert old in text
    path = tmp_path / "policy.toml"
    path.write_text(text.replace(old, new))
    return path


def test_json_gives_bounds_distributions_and_the_recommendation():
    done = alphacut("plan", VALVE, "--json", *QUICK)
    result = json.loads(done.stdout)
    policies = {policy["interval"]: policy for policy in result["policies"]}
    assert {1000, 1500, 2000} < set(policies)
    assert result["recommended"] == min(policies, key=lambda key: policies[key]["cost"]["upper"])
    assert policies[2000]["dominated"]
    assert len(policies[2000]["sensitivity"]) == 7
    outcome = policies[2000]["unavailability"]
    assert (outcome["lower"], outcome["upper"]) == pytest.approx((0.0088, 0.0142), abs=0.001)
    assert outcome["lower"] < outcome["nominal"] < outcome["upper"]
    assert [row["percent"] for row in outcome["percentiles"]] == [5, 50, 95]
    assert outcome["distribution"]["belief"][-1] == 1
    assert "Simulating" in done.stderr


def test_the_table_marks_policies_and_says_what_cannot_be_separated(tmp_path):
    flags = ["--by", "unavailability", *QUICK, "--plot", tmp_path / "plan.svg"]
    intervals = ["--interval", 1000, "--interval", 1500, "--interval", 10_000]
    text = alphacut("plan", VALVE, *flags, *intervals).stdout
    lines = [line.strip() for line in text.splitlines()]
    assert next(line for line in lines if line.startswith("every 1,000 h")).endswith("recommended")
    assert next(line for line in lines if line.startswith("never")).endswith("dominated")
    assert "good.transition.scale" in text
    assert "Inspect every 1,000 h: its mean unavailability is at most 0.00" in text
    assert "cannot separate it from inspecting every 1,500 h," in " ".join(lines)
    assert "Belief (solid)" in (tmp_path / "plan.svg").read_text()


def test_a_clear_winner_is_called_so():
    done = alphacut("plan", VALVE, "--json", *QUICK, "--interval", 1000, "--interval", 2500)
    assert json.loads(done.stdout)["reason"].endswith("is worse even at its best.")


def test_intervals_beyond_the_horizon_are_one_policy():
    done = alphacut("plan", VALVE, "--json", *QUICK, "--interval", 2e5, "--interval", 3e5)
    assert json.loads(done.stdout)["reason"].startswith("Do not inspect, the only policy given")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[725, 762]", "[740, 762]", "states[1].transition.scale: the intervals are not nested"),
        ("transition.shape", "transition.rate", "states[0].transition: give either scale and"),
        ("duration = 100", "duration = [-1, 100]", "repair.duration: must be at least 0"),
        ("inspection_renews", "inspection_renew", "did you mean 'inspection_renews'?"),
        ("[750, ", "[5, ", "intervals: 5 must be longer than an inspection"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_key(tmp_path, old, new, message):
    path = valve_with(tmp_path, old, new)
    done = alphacut("plan", path, status=2)
    assert f"error: {path}: " in done.stderr
    assert message in done.stderr
    assert not done.stdout
