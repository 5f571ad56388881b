"""What holds for every format: options, limits, cost, and safety on any input."""

import json
import math
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prognostics import InputError
from service.config.files import validate
from service.formats.payloads import MAX_PAYLOAD_BYTES, Decoders, PayloadOptions, Rejection
from service.formats.payloads.message import MAX_NESTING, MAX_VALUES
from service.formats.payloads.registry import FORMATS
from tests.service.formats.payloads.support import (
    ISO_TIME,
    SPARKPLUG,
    TIME,
    decode,
    decoder,
    message,
    reason,
)

KEYS = st.sampled_from(
    [
        *("value", "age", "time", "name", "tags", "fields", "metrics", "values", "id", "q", "t"),
        *("Messages", "Payload", "Value", "Body", "Type", "Status", "Code", "SourceTimestamp"),
        *("n", "v", "u", "s", "bn", "bt", "bv", "bver", "object", "p"),
    ]
)
SCALARS = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(),
    st.text(max_size=5),
    st.sampled_from(["p", "age", ISO_TIME, TIME, 10**400, "9" * 400]),
)
DOCUMENTS = st.recursive(
    SCALARS,
    lambda nodes: st.lists(nodes, max_size=3) | st.dictionaries(KEYS, nodes, max_size=5),
    max_leaves=12,
)


def check_safe(results):
    for result in results:
        if isinstance(result, Rejection):
            assert result.reason.isprintable()
            assert len(result.reason) < 200
        else:
            assert math.isfinite(result.value**8)
            assert result.age is None or 0 <= result.age <= 1e12
            assert result.time is None or 9e8 < result.time < 8e9


@settings(max_examples=200)
@given(DOCUMENTS.map(json.dumps) | st.binary(max_size=30) | st.text('p =,\\"1i\n', max_size=20))
def test_no_payload_makes_a_decoder_raise_or_pass_on_nonsense(payload):
    sent = message(payload, "spBv1.0/plant/NDATA/bay7")
    for name in FORMATS:
        check_safe(decoder("mm", format=name, tag="{id}", age_tag="age", by_exception=True)(sent))
    check_safe(decoder()(sent))


@settings(max_examples=200)
@given(st.sampled_from(sorted(SPARKPLUG)), st.integers(0, 400), st.binary(max_size=2))
def test_no_damage_to_a_sparkplug_payload_makes_a_decoder_raise(name, place, damage):
    place %= len(SPARKPLUG[name])
    payload = SPARKPLUG[name][:place] + damage + SPARKPLUG[name][place + 1 :]
    decoders = Decoders()
    read = decoders.decoder(PayloadOptions(format="sparkplug", tag="{id}", age_tag="Operations"))
    for kind in ("NBIRTH", "NDATA", "DBIRTH", "DDATA", "DDEATH", "NDEATH"):
        check_safe(read(message(payload, f"spBv1.0/plant/{kind}/bay7/cb1")))
        Decoders(decoders.take_changed_state())


@settings(max_examples=200)
@given(
    SCALARS | st.fixed_dictionaries({"value": SCALARS}, optional={"age": SCALARS, "time": SCALARS})
)
def test_the_short_way_for_plain_readings_agrees_with_the_long_one(document):
    payload = json.dumps(document)
    assert decode(payload) == decode(payload, tag="value")


@pytest.mark.parametrize(
    ("name", "payload", "expected"),
    [
        ("json", b"1" * (MAX_PAYLOAD_BYTES + 1), "larger than the limit of 2 MB"),
        ("json", "[" * (MAX_NESTING + 1) + "]" * (MAX_NESTING + 1), "limit of 32 levels"),
        ("opcua", '{"a":' * 100_000, "limit of 32 levels"),
        ("json", [0] * (MAX_VALUES + 1), "limit of 50,000"),
        ("kepware", [{}] * (MAX_VALUES + 1), "limit of 50,000"),
        ("senml", [{"v": 1}] * (MAX_VALUES + 1), "limit of 50,000"),
        ("influx", "m f=1\n" * (MAX_VALUES + 2), "limit of 50,000"),
        ("json", {"k" * 500: {"k" * 20: 1}}, "limit of 512 characters"),
        ("senml", [{"bn": "k" * 513, "v": 1}], "limit of 512 characters"),
    ],
    ids=lambda value: value if value in list(FORMATS) else "",
)
def test_a_message_past_a_limit_is_rejected(name, payload, expected):
    assert expected in reason(decode(payload, format=name, tag="p"))


def test_nesting_up_to_the_limit_is_read():
    payload = '{"b":[],"a":' + '{"a":' * (MAX_NESTING - 1) + "7" + "}" * MAX_NESTING
    assert decode(payload, tag=".".join("a" * MAX_NESTING))[0].value == 7


def calls_to_feed(assets, source):
    """Counts function calls, as a measure of work that does not depend on the machine."""
    payload, options = source(range(assets))
    decoders = Decoders()
    reads = [decoders.decoder(PayloadOptions(**options(i))) for i in range(assets)]
    sent, calls = message(payload), []
    sys.setprofile(lambda *_: calls.append(None))
    try:
        results = [read(sent) for read in reads]
    finally:
        sys.setprofile(None)
    assert [(sample.value, sample.age) for [sample] in results] == [(i, i) for i in range(assets)]
    return len(calls)


def by_tag(numbers):
    values = [{"id": f"{kind}{i}", "v": i} for i in numbers for kind in "PN"]
    paths = {"records_path": "values", "tag_path": "id", "value_path": "v"}
    return {"values": values}, lambda i: {"tag": f"P{i}", "age_tag": f"N{i}", **paths}


def by_label(numbers):
    lines = "\n".join(f"{kind},cb={i} f={i}" for i in numbers for kind in "pn")
    return lines, lambda i: {"format": "influx", "tag": "p.f", "age_tag": "n.f", "where": {"cb": i}}


@pytest.mark.parametrize("source", [by_tag, by_label])
def test_work_grows_in_step_with_the_assets_that_a_message_feeds(source):
    assert calls_to_feed(500, source) < 11 * calls_to_feed(50, source)


def test_the_tags_of_a_payload_can_be_listed():
    lines = 'sf6,cb=1 p20=0.612,state="a\tb"\nsf6'
    assert Decoders().list_tags(PayloadOptions(format="influx"), message(lines)) == [
        "'sf6.p20' = '0.612' where 'cb' = '1'",
        r"'sf6.state' = 'a\tb' where 'cb' = '1'",
        "line 2: not line protocol: 'sf6'",
    ]
    birth = message(SPARKPLUG["device_birth"], "spBv1.0/plant/DBIRTH/bay7/cb1")
    listed = Decoders().list_tags(PayloadOptions(format="sparkplug"), birth)
    assert listed[0] == "'Gas/P20' = 0.612 in 'MPa'"


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"format": "sparkplugb"}, "format: unknown format; did you mean 'sparkplug'?"),
        ({"timezone": "Berlin"}, "timezone: unknown time zone"),
        ({"time_format": "dd.MM.yyyy"}, "time_format: should be a pattern with a whole date"),
        ({"range": [5, 1]}, "range: write the lower end first"),
        ({"scale": 0}, "scale: cannot be 0"),
    ],
)
def test_a_wrong_option_is_named(table, expected):
    with pytest.raises(InputError) as error:
        validate(table, PayloadOptions, Path("a.toml"))
    assert str(error.value).startswith(f"a.toml: {expected}")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ({"rebirth": True}, 'rebirth: needs format = "sparkplug"'),
        ({"format": "influx", "time_path": "t"}, "time_path: does not apply"),
        ({"format": "kepware", "omitted_zeros": True}, "omitted_zeros: needs a fixed tag"),
        ({"tag": "{id}", "where": {"a": "{id}"}}, "tag: {id} may stand only once"),
        ({"where": {"a": "cb{id}"}}, "where: {id} must be the whole label"),
        ({"age_tag": "{id}.n"}, "age_tag: holds {id}"),
        ({"format": "kepware", "tag": None}, "tag: this key is required"),
        ({"unit": "bar"}, "cannot convert 'bar' to 'mm'"),
    ],
)
def test_options_that_do_not_go_together_are_refused_when_the_decoder_is_built(table, expected):
    options = PayloadOptions(**{"tag": "p", **table})
    with pytest.raises(InputError) as error:
        Decoders().decoder(options, unit="mm")
    assert str(error.value).startswith(expected)
