import pytest

from service.formats.payloads import Sample
from tests.service.formats.payloads.support import ISO_TIME, TIME, decode, reason

BAD, UNCERTAIN, GOOD_OVERRIDE = 0x80310000, 0x40900000, 0x00960000


def read(field, **header):
    data_set = {"Timestamp": ISO_TIME, "Payload": {"P": field}, **header}
    return decode({"MessageType": "ua-data", "Messages": [data_set]}, format="opcua", tag="P")


@pytest.mark.parametrize(
    "field",
    [
        7,
        "7",
        {"Type": 8, "Body": "7"},
        {"UaType": 8, "Value": "7"},
        {"Value": 7},
        {"Value": {"Type": 11, "Body": 7}, "Status": 0},
        {"Value": 7, "StatusCode": {"Code": GOOD_OVERRIDE, "Symbol": "GoodLocalOverride"}},
        {"UaType": 11, "Value": 7, "Status": {}},
    ],
)
def test_every_encoding_of_a_field_gives_its_value(field):
    assert read(field) == [Sample(7, TIME, None)]


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        ({"Value": 7, "Status": BAD}, "status is 0x80310000"),
        ({"Value": 7, "StatusCode": UNCERTAIN}, "status is 0x40900000"),
        ({"Value": 7, "Status": {"Code": BAD}}, "status is 0x80310000"),
        ({"Value": 7, "StatusCode": {"Symbol": "BadTimeout"}}, "status is 'BadTimeout'"),
        ({"Status": {"Code": BAD, "Symbol": "BadNoCommunication"}}, "'BadNoCommunication'"),
        ({"Type": 19, "Body": BAD}, "status is 0x80310000"),
        ({"UaType": 19, "Value": {"Code": BAD}}, "status is 0x80310000"),
        ({"Code": BAD}, "status is 0x80310000"),
        ({"Type": 23, "Body": {"Value": 7, "Status": UNCERTAIN}}, "status is 0x40900000"),
        ({"SourceTimestamp": ISO_TIME}, "null is not a number"),
        ({"UaType": 11, "Value": "NaN"}, "'NaN' is not a number"),
    ],
)
def test_a_field_that_is_not_good_is_rejected(field, expected):
    assert reason(read(field)).endswith(expected)


def test_the_status_of_a_data_set_applies_to_its_fields():
    assert "0x80310000" in reason(read(7, Status=BAD))


def test_the_time_nearest_the_source_wins():
    field = {"Value": 7, "ServerTimestamp": "2026-09-21T14:13:22Z"}
    assert read(field)[0].time == TIME + 2
    field["SourceTimestamp"] = "2026-09-21T14:13:20.1234567Z"
    assert read(field)[0].time == pytest.approx(TIME + 0.1234567, abs=1e-6)


@pytest.mark.parametrize(
    "payload",
    [
        {"Messages": {"Payload": {"P": 7}}},
        [{"Messages": [{"Payload": {"P": 7}}]}],
        [{"Payload": {"P": 7}}],
        {"Payload": {"P": 7}},
        {"Messages": [{"P": 7}]},
        {"P": {"Value": 7}},
    ],
)
def test_headers_are_optional(payload):
    assert decode(payload, format="opcua", tag="P") == [Sample(7, None, None)]


@pytest.mark.parametrize("kind", ["ua-metadata", "ua-keepalive"])
def test_other_messages_hold_no_readings(kind):
    assert decode({"MessageType": kind, "P": 7}, format="opcua", tag="P") == []


def test_writers_are_told_apart_and_structures_opened():
    data_sets = [{"DataSetWriterId": i, "Payload": {"Gas": {"Value": {"P": i}}}} for i in (1, "2")]
    where = {"PublisherId": "{id}", "DataSetWriterId": 2}
    payload = {"PublisherId": "cb1", "Messages": data_sets}
    assert decode(payload, format="opcua", tag="Gas.P", where=where) == [
        Sample(2, None, None, "cb1")
    ]
