"""docs/payloads.md says what the code does."""

import re
import tomllib

import pytest

from service.formats.payloads import Decoders, PayloadOptions
from service.formats.payloads.registry import FORMATS
from service.formats.units import converter
from tests.service.formats.payloads.support import SPARKPLUG, TIME, message
from tests.support import ROOT

PAGE = (ROOT / "docs" / "payloads.md").read_text(encoding="utf-8")
EXAMPLES = [
    (tomllib.loads(config)["assets"][0], payload)
    for config, payload in re.findall(
        r"```toml\n(.*?)```\n\n(?:```(?:json|text)\n(.*?)```)?", PAGE, re.DOTALL
    )
]


@pytest.mark.parametrize(("asset", "payload"), EXAMPLES, ids=[a["topic"] for a, _ in EXAMPLES])
def test_each_example_gives_the_stated_reading(asset, payload):
    keys = {key: value for key, value in asset.items() if key not in ("id", "class", "topic")}
    options = PayloadOptions(**keys)
    sent = message(payload or SPARKPLUG["device_birth"], asset["topic"].replace("+", "DBIRTH"))
    [sample] = Decoders().decoder(options, unit="MPa")(sent)
    assert sample.value == pytest.approx(0.612)
    assert (sample.time, sample.warning) == (TIME, None)
    assert (sample.asset if options.names_assets else asset["id"]) == "cb1"
    assert sample.age == 41 or not options.age_tag


def test_every_format_has_an_example_and_every_key_a_row():
    assert {asset.get("format", "json") for asset, _ in EXAMPLES} == set(FORMATS)
    first_cells = " ".join(re.findall(r"^\| (`.*?) \|", PAGE, re.MULTILINE))
    assert set(PayloadOptions.model_fields) <= set(re.findall(r"`(\w+)`", first_cells))


def test_the_units_in_a_row_convert():
    table = PAGE.partition("| Units that convert |\n|---|---|\n")[2].partition("\n\n")[0]
    rows = [re.findall("`(.*?)`", row) for row in table.splitlines()]
    assert rows
    assert all(converter(unit, row[0])[0] > 0 for row in rows for unit in row)
