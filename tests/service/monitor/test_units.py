import pytest

from prognostics import InputError
from service.config.gateway import load_config
from service.monitor.plant import load_plant
from tests.service.plants import WEAR

INCHES = WEAR.replace('"mm"', '"in"')
HOURS = WEAR.replace("threshold", 'age_unit = "h"\nthreshold')


@pytest.mark.parametrize(("changed", "key"), [(INCHES, "unit"), (HOURS, "age_unit")])
def test_a_change_of_unit_is_refused_at_a_reload_and_a_start(make_rig, changed, key):
    rig = make_rig(WEAR)
    rig.wear("a", (0, 10))
    before = rig.estimate("a")
    rig.config.write_text(rig.config.read_text().replace(WEAR, changed))
    with pytest.raises(InputError, match=f"classes.wear: its {key} is now .* put it back"):
        rig.monitor.reconfigure(load_plant(load_config(rig.config), rig.config))
    assert rig.monitor.plant.classes["wear"].configured.unit == "mm"
    rig.archive()
    with pytest.raises(InputError, match="put it back"):
        rig.restart(changed)
    rig.restart(WEAR)
    assert rig.estimate("a") == before


def test_a_named_asset_cannot_take_its_readings_to_a_class_of_another_unit(make_rig):
    named = WEAR.replace("{id}", "a") + 'id = "a"'
    rig = make_rig(named)
    rig.wear("a", (0, 10))
    renamed = named.replace(".wear", ".new").replace('"wear"', '"new"')
    with pytest.raises(InputError, match="readings of 'a' are in 'mm'"):
        rig.restart(renamed.replace('"mm"', '"in"'))
    rig.restart(renamed)


def test_a_unit_may_change_before_any_reading_or_by_way_of_none(make_rig):
    rig = make_rig(INCHES)
    rig.restart(WEAR)
    rig.wear("a", (0, 10))
    rig.restart(WEAR.replace('unit = "mm"', ""))
    rig.restart(INCHES)
    assert rig.estimate("a")["measurement"]["unit"] == "in"
