import pytest

from service.formats.payloads import Rejection, Sample
from tests.service.formats.payloads.support import ARRIVAL, TIME, decode, reason


def read(pack, tag="p", **options):
    return decode(pack, format="senml", tag=tag, **options)


def test_base_fields_carry_on_until_they_are_replaced():
    pack = [
        {"bn": "cb1:", "bt": TIME, "bu": "Pa", "bv": 600_000},
        {"n": "p", "v": 12_000},
        {"n": "p", "t": 60, "v": 11_000},
        {"bn": "cb2:", "bv": 0, "n": "p", "t": -60, "u": "kPa", "v": 500},
        {"bn": "cb3:p", "v": 400_000},
    ]
    assert read(pack, "{id}:p", class_unit="kPa") == [
        Sample(612, TIME, None, "cb1"),
        Sample(611, TIME + 60, None, "cb1"),
        Sample(500, TIME - 60, None, "cb2"),
        Sample(400, TIME, None, "cb3"),
    ]


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ({}, None),
        ({"t": 0}, None),
        ({"t": -5}, ARRIVAL - 5),
        ({"bt": -60, "t": 10}, ARRIVAL - 50),
        ({"t": 2**28 - 1}, ARRIVAL + 2**28 - 1),
        ({"t": 2**28}, None),  # absolute, so in 1978
    ],
)
def test_small_times_count_from_the_arrival(times, expected):
    assert read([{"n": "p", "v": 1, **times}])[0].time == expected


@pytest.mark.parametrize(
    "fields", [{"vb": True}, {"vs": "on"}, {"bs": 2, "s": 3}, {"v": 5, "s": 9}]
)
def test_every_kind_of_value_is_read(fields):
    assert read([{"n": "p", **fields}], states={"true": 5, "on": 5}) == [Sample(5, None, None)]


def test_the_percent_sign_is_a_ratio():
    assert read([{"n": "p", "u": "%", "v": 0.5}], class_unit="%")[0].value == 50


def test_a_bad_value_spoils_no_other():
    assert read([{"bv": 1, "n": "p", "v": None}, {"n": "p", "v": 2}]) == [
        Rejection("'p': null is not a number"),
        Sample(3, None, None),
    ]


@pytest.mark.parametrize(
    ("pack", "expected"),
    [
        ({"n": "p", "v": 1}, "not a SenML pack"),
        ([{"n": "p", "v": 1}, 5], "record 2: 5 is not a SenML record"),
        ([{"bver": 11, "n": "p", "v": 1}], "record 1: SenML version 11 is not supported"),
        ([{"n": "p", "v": 1}, {"x_": 1}], "record 2: the mandatory extension 'x_'"),
    ],
)
def test_a_pack_that_cannot_be_understood_is_rejected_whole(pack, expected):
    assert expected in reason(read(pack))
