import re

import pytest
from pydantic import TypeAdapter

from prognostics import InputError
from service.config.models import ModelFile, load_model_file
from service.examples import EXAMPLES


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "crack-growth",
            '"paris"',
            '"pariss"',
            "kind: unknown kind 'pariss'; did you mean 'paris'",
        ),
        ("crack-growth", 'kind = "paris"', "", "kind: a reliability model needs one of"),
        ("crack-growth", "noise =", "noice =", "noice: unknown key; did you mean 'noise'"),
        ("crack-growth", "horizon = 500", "", "horizon: this key is required"),
        ("crack-growth", "= 0.25", "= [0.2, 1.5]", "probability: cannot be more than 1"),
        ("gamma-wear", "shape = 1e-3", "shape = 0", "shape: must be more than 0"),
        (
            "pump-valve",
            '"2", rate = [2.7e-3',
            '"2", rate = [-1',
            "transitions[0].rate: a rate must",
        ),
        ("pump-valve", 'to = "1"', 'to = "5"', "transitions[1].to: unknown state '5'"),
        ("pump-valve", 'from = "1"', 'from = "0"', "transitions[2].from: '0' is a failure"),
        ("pump-valve", 'failed = ["0"]', 'failed = ["x"]', "failed: unknown state 'x'"),
        (
            "pump-valve",
            "cells = 2120",
            "cells = 2000000000",
            "variables.leak_area.cells: this mesh",
        ),
        ("pump-valve", '3 = "wear"', '3 = "wera"', "variables.leak_area.flows.3: 'wera' is no"),
        ("pump-valve", '3 = "wear"', "3 = true", "variables.leak_area.flows.3: True is not a"),
        ("valve-leak", "limit = 15", "limit = 2", "variables.leak_area.valve.opening_limit: even"),
        (
            "valve-leak",
            "opening_limit",
            "opening",
            "variables.leak_area.valve.opening: unknown key",
        ),
        ("valve-leak", '"m2"', '"mm2"', "variables.leak_area.unit: a valve's leak area is in m2"),
        ("bearing-oil", "range = [0, 200]", "", "variables.particles.range: a variable without"),
        ("actuator", "fracas = 0.90", "fracas = 9", "knowledge.activities.fracas: cannot be more"),
        ("actuator", "upper = 3", "", "margin.upper: a margin needs"),
        ("actuator", "[margin]", "failure_rate = 1\n[margin]", "margin: give exactly one"),
    ],
)
def test_a_mistake_in_a_model_is_refused_with_its_key(tmp_path, name, old, new, message):
    text = (EXAMPLES / "models" / f"{name}.toml").read_text(encoding="utf-8")
    assert old in text
    path = tmp_path / "model.toml"
    path.write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=f"(^|toml: ){re.escape(message)}"):
        load_model_file(path).build()


def test_states_may_be_written_as_numbers(tmp_path):
    original = EXAMPLES / "models" / "pump-valve.toml"
    path = tmp_path / "model.toml"
    path.write_text(re.sub(r'"(\d)"', r"\1", original.read_text("utf-8")), "utf-8")
    assert repr(load_model_file(path).build()) == repr(load_model_file(original).build())


def test_fmeca_scores_stand_for_that_activity(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(
        'kind = "belief"\nprobability = 0.99\n[knowledge]\nfmeca_scores = [3,3,3,1,1,1,0,0]\n'
        "activities = { fracas = 1 }\nweights = { fmeca = 4, fracas = 1 }"
    )
    assert load_model_file(path).build().knowledge.effectiveness == pytest.approx(0.6)


def test_the_schema_describes_every_kind():
    schema = TypeAdapter(ModelFile).json_schema()
    assert len(schema["anyOf"]) == 5
    assert "supply_pressure" in schema["$defs"]["ValveSettings"]["properties"]
