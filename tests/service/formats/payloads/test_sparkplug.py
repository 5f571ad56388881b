"""The payloads come from an independent encoder: see make_sparkplug_payloads.js."""

import sys
import zlib

import pytest

from prognostics import InputError
from service.formats.payloads import (
    MAX_PAYLOAD_BYTES,
    Decoders,
    PayloadOptions,
    Sample,
    sparkplug,
)
from service.formats.payloads.sparkplug_schema import message_class
from tests.service.formats.payloads.support import SPARKPLUG, TIME, message, reason

DEVICE_DATA = "spBv1.0/plant/DDATA/bay7/cb1"


class Host:
    """A service with one Sparkplug signal."""

    def __init__(self, tag="Gas/P20", state=None, class_unit="", **options):
        self.decoders = Decoders(state)
        options = PayloadOptions(format="sparkplug", tag=tag, **options)
        self.decode = self.decoders.decoder(options, unit=class_unit)

    def send(self, kind, name, node="bay7", arrival=TIME):
        topic = f"spBv1.0/plant/{kind}/{node}" + ("/cb1" if kind[0] == "D" else "")
        sent = message(SPARKPLUG.get(name, name), topic, arrival)
        self.decoders.observe(sent)
        return list(self.decode(sent))

    def born(self):
        self.send("NBIRTH", "node_birth")
        self.send("DBIRTH", "device_birth")
        return self

    def knows_aliases(self):
        return isinstance(self.send("DDATA", "pressure")[0], Sample)


@pytest.mark.parametrize(
    ("tag", "value"),
    [
        *[(f"Int{bits}", -5) for bits in (8, 16, 32, 64)],
        *[("UInt16", 65531), ("UInt32", 4294967291), ("Gas/P20", 0.612)],
        *[("Closed", 1), ("Mode", 2), ("L1/Wear", -3)],
    ],
)
def test_a_birth_holds_readings_of_every_type(tag, value):
    host = Host(tag, states={"true": 1, "running": 2})
    assert host.send("DBIRTH", "device_birth") == [Sample(value, TIME, None)]


@pytest.mark.parametrize("name", ["pressure", "pressure_by_name", "good", "deflated", "gzipped"])
def test_data_takes_its_name_and_unit_from_the_birth(name):
    [sample] = Host(class_unit="kPa").born().send("DDATA", name)
    assert sample == Sample(611, TIME + 60.5 if name == "pressure" else TIME, None)


@pytest.mark.parametrize(
    ("name", "tag"),
    [
        *[("negatives", f"Int{bits}") for bits in (8, 16, 32, 64)],
        *[("short_negatives", "Int8"), ("short_negatives", "Int16")],
        ("negative_by_name", "Int16"),
    ],
)
def test_signed_integers_take_their_type_from_the_birth(name, tag):
    assert Host(tag).born().send("DDATA", name) == [Sample(-5, TIME, None)]


def test_templates_are_opened_and_their_definitions_passed_over():
    assert Host("L1/Wear").born().send("DDATA", "template") == [Sample(-4, TIME, None)]
    assert Host("Pole/Wear").send("NBIRTH", "node_birth") == []


def test_without_a_birth_only_what_is_certain_is_read():
    assert Host().send("DDATA", "pressure_by_name") == [Sample(0.611, TIME, None)]
    assert "alias 10: no birth has named it" in reason(Host().send("DDATA", "pressure"))
    assert "may be negative" in reason(Host("Int16").send("DDATA", "negative_by_name"))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("null", "is null"),
        ("transient", "is transient"),
        ("bad", "quality is bad (0)"),
        ("stale", "quality is stale (500)"),
        ("not_a_number", "nan is not a number"),
        ("historical_uptime", "historical, but time 1500000000 is before 2001"),
        (b'{"value": 1}', "not Sparkplug B protobuf"),
    ],
)
def test_what_the_sender_marks_is_rejected(name, expected):
    assert expected in reason(Host().born().send("DDATA", name))


def test_bytes_are_no_reading():
    assert "holds no number" in reason(Host("Trace").send("DBIRTH", "device_birth"))


def test_a_historical_value_keeps_its_time_and_borrows_no_later_age():
    host = Host(age_tag="Operations").born()
    assert host.send("DDATA", "historical") == [Sample(0.611, TIME - 3600, None)]


@pytest.mark.parametrize(("name", "age"), [("pressure", 41), ("pressure_and_operations", 42)])
def test_an_age_holds_until_it_changes(name, age):
    assert Host(age_tag="Operations").born().send("DDATA", name)[0].age == age


def test_commands_are_no_readings():
    assert Host().born().send("DCMD", "pressure_by_name") == []


def test_aliases_belong_to_the_node():
    host = Host("Ambient")
    host.send("NBIRTH", "node_birth")
    host.send("NBIRTH", "next_node_birth", node="bay8")
    assert host.send("NDATA", "node_data") == [Sample(22.5, TIME, None)]
    assert host.send("NDATA", "node_data", node="bay8") == []


@pytest.mark.parametrize(
    ("kind", "name"),
    [("NBIRTH", "next_node_birth"), ("NBIRTH", b"\xff"), ("DBIRTH", bytes(MAX_PAYLOAD_BYTES + 1))],
    ids=["readable", "damaged", "too large"],
)
def test_a_new_birth_ends_the_old_aliases_even_if_it_is_unreadable(kind, name):
    host = Host().born()
    host.send(kind, name)
    assert not host.knows_aliases()


@pytest.mark.parametrize(("kind", "name"), [("NDEATH", "node_death"), ("DDEATH", "device_death")])
def test_a_death_lasts_until_the_next_message(kind, name):
    host = Host().born()
    assert not host.decoders.is_offline(DEVICE_DATA)
    assert host.send(kind, name) == []
    assert host.decoders.is_offline(DEVICE_DATA)
    assert Decoders(host.decoders.take_changed_state()).is_offline(DEVICE_DATA)
    assert not host.knows_aliases()
    assert not host.decoders.is_offline(DEVICE_DATA)


def test_the_death_of_an_earlier_session_does_not_count():
    host = Host()
    host.send("NBIRTH", "next_node_birth")
    host.send("DBIRTH", "device_birth")
    host.send("NDEATH", "node_death")
    assert not host.decoders.is_offline(DEVICE_DATA)
    assert host.knows_aliases()


def test_a_gap_is_flagged_but_not_a_wrap_or_a_second_delivery():
    host = Host().born()
    warnings = [host.send("DDATA", name)[0].warning for name in ("seq_255", "seq_0", "seq_0")]
    assert warnings == ["Sparkplug messages were lost: seq went from 1 to 255", None, None]


def test_aliases_survive_a_restart_and_data_writes_no_state():
    host = Host().born()
    state = host.decoders.take_changed_state()
    assert host.knows_aliases()
    assert host.decoders.take_changed_state() is None
    assert Host("Int16", state).send("DDATA", "negatives") == [Sample(-5, TIME, None)]
    assert not Host(state=state[:-9]).knows_aliases()


def test_a_rebirth_is_asked_for_only_on_request_and_once_a_minute():
    quiet, asking = Host(), Host(rebirth=True)
    quiet.send("DDATA", "pressure")
    assert quiet.decoders.take_requests() == []
    asking.send("DDATA", "pressure")
    assert asking.decoders.take_requests() == [("spBv1.0/plant/NCMD/bay7", SPARKPLUG["rebirth"])]
    for seconds, requests in [(59, 0), (60, 1)]:
        asking.send("DDATA", "pressure", arrival=TIME + seconds)
        assert len(asking.decoders.take_requests()) == requests


def test_a_rebirth_is_asked_for_after_a_gap_or_a_restart():
    host = Host(rebirth=True).born()
    host.send("DDATA", "pressure")
    assert host.decoders.take_requests() == []
    host.send("DDATA", "seq_255")
    assert len(host.decoders.take_requests()) == 1
    restarted = Host(state=host.decoders.take_changed_state(), rebirth=True)
    assert restarted.knows_aliases()
    assert len(restarted.decoders.take_requests()) == 1


@pytest.mark.parametrize(
    ("topic_filter", "companion"),
    [
        (DEVICE_DATA, "spBv1.0/plant/+/bay7/#"),
        ("spBv1.0/plant/+/+", "spBv1.0/plant/+/+/#"),
        ("spBv1.0/plant/+/bay7/#", "spBv1.0/plant/+/bay7/#"),
        ("spBv1.0/#", "spBv1.0/+/+/+/#"),
    ],
)
def test_all_messages_of_a_node_are_subscribed_to(topic_filter, companion):
    options = PayloadOptions(format="sparkplug", tag="a")
    assert Decoders().companion_filters(options, topic_filter) == (companion,)
    assert Decoders().companion_filters(PayloadOptions(), topic_filter) == ()


@pytest.mark.parametrize("topic_filter", ["plant/cb1", "spBv1.0/plant/cb1", f"{DEVICE_DATA}/P20"])
def test_other_topics_are_refused(topic_filter):
    with pytest.raises(InputError, match="a Sparkplug topic is"):
        Decoders().companion_filters(PayloadOptions(format="sparkplug"), topic_filter)


def test_silence_is_normal():
    assert PayloadOptions(format="sparkplug").silence_is_normal
    assert not PayloadOptions(format="sparkplug", by_exception=False).silence_is_normal
    assert not PayloadOptions().silence_is_normal


def test_past_the_limit_a_node_takes_only_the_place_of_a_dead_one(monkeypatch):
    monkeypatch.setattr(sparkplug, "MAX_NODES", 1)
    host = Host("Ambient").born()
    assert "limit of 1" in reason(host.send("NBIRTH", "node_birth", node="bay8"))
    host.send("NDEATH", "node_death")
    assert host.send("NBIRTH", "node_birth", node="bay8") == [Sample(21.5, TIME, None)]


def test_remembered_metrics_are_limited_and_rebirths_take_no_more_room(monkeypatch):
    monkeypatch.setattr(sparkplug, "MAX_REMEMBERED", 25)
    host = Host().born().born().born()
    assert "limit of 25" in reason(host.send("DBIRTH", "device_birth", node="bay8"))
    assert host.knows_aliases()


def test_too_many_metrics_are_rejected():
    empty_metric = b"\x12\x00"
    assert "limit of 50,000" in reason(Host().send("DDATA", empty_metric * 50_001))


def test_a_body_that_inflates_past_the_limit_is_rejected():
    body = zlib.compress(bytes(MAX_PAYLOAD_BYTES + 1))
    payload = message_class()(uuid=b"SPBV1.0_COMPRESSED", body=body).SerializeToString()
    assert "larger than the limit" in reason(Host().send("DDATA", payload))


def test_missing_protobuf_names_the_remedy(monkeypatch):
    message_class.cache_clear()
    monkeypatch.setitem(sys.modules, "google.protobuf", None)
    with pytest.raises(InputError, match=r"pip install 'alphacut\[sparkplug\]'"):
        Host()
