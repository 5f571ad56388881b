from pathlib import Path

import pytest

from prognostics import InputError
from prognostics.maintenance import Advisor
from service.config.advice import AdviceSettings
from service.config.files import validate

TABLE = {"planned_cost": 500, "failure_cost": 4000, "lead_time": 30, "risk": 0.05}


def test_the_table_becomes_an_advisor():
    table = {**TABLE, "inspection_cost": 50}
    assert validate(table, AdviceSettings, Path("bay.toml")).build() == Advisor(**table)


def test_a_risk_written_in_percent_is_refused():
    with pytest.raises(InputError, match=r"bay\.toml: risk: should be less than or equal to 0\.5"):
        validate({**TABLE, "risk": 5}, AdviceSettings, Path("bay.toml"))
