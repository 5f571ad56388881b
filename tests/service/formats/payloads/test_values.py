"""The default format, and the checks on values, ages and times that all formats share."""

import struct

import pytest

from service.formats.payloads import Rejection, Sample
from tests.service.formats.payloads.support import ISO_TIME, TIME, decode, decoder, message, reason


@pytest.mark.parametrize(
    "payload",
    [
        *("3.2", "+3.2", " 3.20\r\n", "3.2\0", "32e-1", '"3.2"', "\ufeff3.2"),
        *('{"value":"3.20"}', '{"value":3.2}\n\0', '{"value":3.2,"age":null,"time":null}'),
        '{"value":3.2,"other":-nan}',
        '{"value":3.2}'.encode("utf-16"),
        '{"value":3.2,"place":"Süd"}'.encode("cp1252"),
    ],
)
def test_a_reading_is_accepted_however_it_is_spelt(payload):
    assert decode(payload) == [Sample(3.2, None, None)]


@pytest.mark.parametrize(
    ("payload", "expected"),
    [
        ("nan", "'value': nan is not a number"),
        ("1e999", "'value': inf is too large"),
        ("1e200", "'value': 1e+200 is too large"),
        ("true", "'value': true is not a number"),
        ('"1_0"', "'value': '1_0' is not a number"),
        ("1_0", "'value': '1_0' is not a number"),
        ("3,2", "'value': '3,2' is not a number"),
        ("٣", "'value': '٣' is not a number"),
        ("null", "'value': null is not a number"),
        ("", "payload: empty"),
        ("\0\n", "payload: empty"),
        ("{}", "'value': missing"),
        ("[]", "'value': missing"),
        ("[1, 2]", "'value': missing; `tag` can name '0', '1'"),
        ('{"crack": 1}', "'value': missing; `tag` can name 'crack'"),
        ('{"value": 1, "age": -1}', "'age': -1 is negative"),
        ('{"value": 1, "age": 1e19}', "'age': 1e+19 is too large for an age"),
        ('{"value": 1, "age": true}', "'age': true is not a number"),
        ('{"value": 1, "age": [5]}', "'age': an array is not a number"),
        (b"\xff\xfe1", "payload: not valid text"),
    ],
)
def test_a_rejection_names_place_and_cause(payload, expected):
    assert reason(decode(payload)) == expected


def test_broken_json_is_rejected_with_its_position():
    assert reason(decode('{"value": 1,')).endswith("line 1 column 12")


def test_a_reason_quotes_little_and_escapes_it():
    text = reason(decode({"value": "\x1b[2J\n" + "x" * 1000}))
    assert text.startswith(r"'value': '\x1b[2J\nxxx")
    assert len(text) < 80


def test_a_bad_value_spoils_no_other():
    payload = '{"a":1.2,"b":nan,"c":"nan \\" inf"}'
    assert decode(payload, tag="a") == [Sample(1.2, None, None)]
    assert reason(decode(payload, tag="b")) == "'b': nan is not a number"
    assert decode(payload, tag="c", states={'nan " inf': 7}) == [Sample(7, None, None)]


def test_each_reading_of_a_batch_stands_alone():
    batch = [{"value": 1, "age": 5, "time": TIME}, {"value": 2}, {"age": 7}, 4]
    assert decode(batch) == [
        Sample(1, TIME, 5),
        Sample(2, None, None),
        Rejection("'value': missing; `tag` can name 'age'"),
        Rejection("payload: 4 stands in place of a JSON object"),
    ]


def test_a_named_value_shares_the_age_and_time():
    payload = {"pressure": 0.6, "temperature": 20, "age": 3, "time": ISO_TIME}
    assert decode(payload, tag="pressure") == [Sample(0.6, TIME, 3)]
    assert decode(payload, tag="humidity") == []


def test_a_value_without_a_name_feeds_no_named_tag():
    assert "without a name" in reason(decode("0.6", tag="pressure"))


@pytest.mark.parametrize("sent", [327.67, -9999, struct.unpack("f", struct.pack("f", 327.67))[0]])
def test_a_faulty_probe_is_caught_by_sentinels_or_range(sent):
    assert "sentinel" in reason(decode(sent, sentinels=[327.67, -9999]))
    assert "outside the range -40 to 85" in reason(decode(sent, range=[-40, 85]))


def test_sentinels_are_as_sent_and_the_range_is_in_the_unit_of_the_class():
    options = {"scale": 0.1, "offset": -40, "unit": "°C", "class_unit": "K"}
    options |= {"sentinels": [0], "range": [200, 300]}
    assert decode(400, **options)[0].value == pytest.approx(273.15)
    assert "sentinel" in reason(decode(0, **options))
    assert "313.15 is outside" in reason(decode(800, **options))


def test_a_scale_cannot_make_a_value_overflow():
    assert "too large" in reason(decode(1e17, scale=1e300))


@pytest.mark.parametrize(
    ("payload", "value"), [("OPEN\n", 0), ('"Closed"', 1), ("true", 1), ("3.0", 30), ("2", 2)]
)
def test_states_stand_for_numbers(payload, value):
    states = {"open": 0, "closed": 1, "true": 1, "3": 30}
    assert decode(payload, states=states) == [Sample(value, None, None)]


def test_an_unknown_state_is_rejected():
    assert "nor in `states`" in reason(decode("ajar", states={"open": 0}))


@pytest.mark.parametrize(
    "time",
    [
        *(TIME + 0.125, TIME * 10**3 + 125, TIME * 10**6 + 125_000, TIME * 10**9 + 125_000_000),
        *("1790000000125000000", "1790000000.125", "2026-09-21T16:13:20.1250000+02:00"),
    ],
)
def test_a_time_is_the_same_instant_in_any_form(time):
    assert decode({"value": 1, "time": time}) == [Sample(1, TIME + 0.125, None)]


@pytest.mark.parametrize(
    ("time", "warning"),
    [
        *[(t, "before 2001") for t in (0, 188, -5, 86_400_000, "1970-01-01T00:03:08Z")],
        *[(t, "before 2001") for t in ("2000-01-01T00:00:09Z", "0001-01-01T00:00:00Z")],
        *[(t, "after 2200") for t in (2**64, "9999-12-31T23:59:59Z")],
        *[(t, "not readable") for t in ("03/04/2026", True, {}, "")],
    ],
)
def test_an_implausible_time_is_flagged_and_the_reading_kept(time, warning):
    [sample] = decode({"value": 1, "time": time})
    assert sample[:2] == (1, None)
    assert warning in sample.warning


def test_a_stated_time_unit_exposes_a_long_uptime():
    [sample] = decode({"value": 1, "time": 1_500_000_000}, time_unit="ms")
    assert "uptime" in sample.warning


def test_a_local_time_in_the_repeated_hour_follows_the_arrival():
    read = decoder(timezone="Europe/Berlin")
    payload = {"value": 1, "time": "2026-10-25T02:30:00"}
    for utc in (1_792_888_200, 1_792_891_800):  # 00:30 and 01:30
        assert read(message(payload, arrival=utc + 2)) == [Sample(1, utc, None)]
