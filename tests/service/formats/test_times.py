import calendar

import pytest
from hypothesis import given
from hypothesis import strategies as st

from prognostics import InputError
from service.formats.times import epoch_seconds, iso_time, parse_time, time_zone

NOON = calendar.timegm((2026, 3, 1, 12, 0, 0))
MILLISECONDS = st.integers(130_000_000_000, 9_000_000_000_000)


@pytest.mark.parametrize(
    "text",
    [
        "2026-03-01T12:00:00Z",
        "2026-03-01t12:00:00z",
        "2026-03-01 12:00",
        " 2026-03-01 12:00:00 UTC\n",
        "2026-03-01T13:00:00.000000000+01:00",
        "2026-03-01T06:30:00-0530",
        "20260301T120000Z",
    ],
)
def test_spellings_of_one_instant(text):
    assert parse_time(text) == NOON


@given(MILLISECONDS)
def test_every_epoch_unit_gives_the_same_instant(milliseconds):
    assert {epoch_seconds(milliseconds * 1000**power) for power in range(3)} == {
        epoch_seconds(milliseconds / 1000)
    }


@given(MILLISECONDS)
def test_a_written_time_reads_back(milliseconds):
    assert parse_time(iso_time(milliseconds / 1000)) == milliseconds / 1000


def test_whole_seconds_are_written_without_a_fraction():
    assert iso_time(NOON) == iso_time(NOON - 1e-4) == "2026-03-01T12:00:00Z"


@pytest.mark.parametrize(("zone", "ahead"), [("Europe/Berlin", 3600), ("-03:30", -12600)])
def test_the_zone_applies_only_to_a_time_without_one(zone, ahead):
    assert parse_time("2026-03-01T12:00:00", time_zone(zone)) == NOON - ahead
    assert parse_time("2026-03-01T12:00:00Z", time_zone(zone)) == NOON


@pytest.mark.parametrize(
    ("arrival", "meant"),
    [("00:30:02", "00:30"), ("01:10:00", "00:30"), ("01:29:58", "01:30"), ("01:30:02", "01:30")],
)
def test_arrival_settles_the_repeated_hour(arrival, meant):
    arrived = parse_time(f"2026-10-25T{arrival}Z")
    time = parse_time("2026-10-25T02:30:00", time_zone("Europe/Berlin"), arrival=arrived)
    assert iso_time(time) == f"2026-10-25T{meant}:00Z"


@pytest.mark.parametrize("text", ["", "188", "03/04/2026", "2026-02-30", "yesterday"])
def test_other_texts_are_refused(text):
    with pytest.raises(InputError, match="is not a time like"):
        parse_time(text)


@pytest.mark.parametrize("name", ["Berlin", "Europe", "", "../UTC", "+25:00"])
def test_an_unknown_zone_is_refused(name):
    with pytest.raises(InputError, match="unknown time zone"):
        time_zone(name)
