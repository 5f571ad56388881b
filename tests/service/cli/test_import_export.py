"""What is exported can be imported, and what is stored is not stored again."""

import pytest

from tests.service.plants import WEAR
from tests.service.rig import DAY, START
from tests.support import alphacut

TIMED = WEAR.replace("threshold", 'age_unit = "d"\nthreshold')
RUNNING = WEAR.replace("threshold", "age_restarts = false\nthreshold")
BREAKER = """
[classes.contacts]
indicator = { kind = "ablation", endurance = [[630, 30000], [16000, 20]], phases = ["a"] }

[[assets]]
class = "contacts"
topic = "hall/{id}/wear"
"""
PAST = START - 300 * DAY
CURRENTS = "--signals", "current_a"


def run_import(rig, table, *options, status=0):
    rig.close()
    path = rig.folder / "table.csv"
    path.write_text(table)
    result = alphacut("import", rig.config, path, *options, status=status)
    rig.restart()
    return result


@pytest.mark.parametrize(
    ("plant", "payload", "options"),
    [
        (TIMED, lambda n: {"value": n, "time": PAST + n * DAY}, ()),
        (TIMED, lambda n: {"value": n}, ()),
        (WEAR, lambda n: {"value": n, "age": 100 * n}, ()),
        (BREAKER, lambda n: {"current_a": 1e4, "time": PAST + n + 0.1234567}, CURRENTS),
    ],
    ids=["derived age", "bare number", "arrival time", "rounded time"],
)
def test_an_export_is_known_again(make_rig, plant, payload, options):
    rig = make_rig(plant, wall=PAST + 20 * DAY)
    rig.send("hall/a/wear", *map(payload, range(10)))
    before = rig.estimate("a")
    said = run_import(rig, alphacut("export", rig.config).stdout, *options).stdout
    assert "0 readings stored, 10 were there already" in said
    assert rig.estimate("a") == before


def test_a_table_imported_again_after_a_replacement_stays_out_of_the_new_life(make_rig):
    rig, table = make_rig(WEAR), "unit,age,value\na,0,10\na,100,20\n"
    run_import(rig, table)
    rig.command("record", asset="a", kind="replacement")
    rig.wear("a", (5, 1))
    assert "2 of them in an earlier life" in run_import(rig, table + "a,50,3\n").stdout
    assert (rig.estimate("a")["readings"], rig.estimate("a")["age"]) == (2, 50)


def test_a_dated_row_of_the_new_part_may_equal_one_of_the_old(make_rig):
    rig = make_rig(WEAR, wall=PAST)
    rig.wear("a", (0, 0), (100, 20))
    rig.command("record", asset="a", kind="replacement")
    assert "1 readings stored" in run_import(rig, "unit,age,date,value\na,0,2026-04-01,0\n").stdout


@pytest.mark.parametrize("plant", [WEAR, RUNNING], ids=["age restarts", "age counts on"])
def test_an_export_of_several_lives_is_imported_a_life_at_a_time(make_rig, plant):
    rig, other = make_rig(plant, "one", wall=PAST), make_rig(plant, "other")
    rig.wear("a", (0, 1), (100, 20))
    rig.command("record", asset="a", kind="replacement")
    rig.wear("a", (150, 2))
    rig.wear("b", (0, 1))
    assert "--life" in run_import(other, alphacut("export", rig.config).stdout, status=2).stderr
    present = alphacut("export", rig.config, "--life", "last").stdout
    assert run_import(other, present).stdout.count("1 readings stored") == 2
    assert other.estimate("a")["age"] == rig.estimate("a")["age"]
    assert run_import(rig, present).stdout.count("0 readings stored") == 2
    first = alphacut("export", rig.config, "--life", "1", "--asset", "a").stdout
    assert "0 readings stored, 2 were there already" in run_import(rig, first).stdout
    assert "--life" in alphacut("export", rig.config, "--life", "3", status=2).stderr


def test_two_equal_trips_on_one_date_are_said_to_be_one(make_rig):
    rig = make_rig(BREAKER)
    table = "unit,date,current_a\na,2026-03-01,10000\na,2026-03-01,10000\na,2026-04-01,400\n"
    result = run_import(rig, table, *CURRENTS)
    assert "2 readings stored, 0 were there already" in result.stdout
    assert "dropped 1" in result.stderr
    assert "time of day" in result.stderr
    assert "all kept" not in result.stderr
    timed = "unit,date,current_a\nb,2026-03-01 08:00,10000\nb,2026-03-01 09:00,10000\n"
    assert "2 readings stored" in run_import(rig, timed, *CURRENTS).stdout
