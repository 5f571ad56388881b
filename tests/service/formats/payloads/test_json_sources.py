import pytest

from service.formats.payloads import Rejection, Sample
from tests.service.formats.payloads.support import ISO_TIME, TIME, decode, decoder, message, reason


def metric(cb, p20, time=TIME):
    return {"name": "sf6", "tags": {"cb": cb}, "fields": {"p20": p20}, "timestamp": time}


def kepware(*values):
    """Each value is a tag, a number and seconds after TIME."""
    return {"values": [{"id": i, "v": v, "q": True, "t": (TIME + t) * 1000} for i, v, t in values]}


def test_a_path_may_cross_arrays_and_keys_with_dots():
    payload = {"a.b": {"c": [{"d": 1}, {"d": 2}]}, "meta": [{"t.s": TIME}]}
    assert decode(payload, tag="a.b.c.1.d", time_path="meta.0.t.s") == [Sample(2, TIME, None)]


def test_an_empty_time_path_takes_the_arrival():
    assert decode({"value": 1, "time": 188}, time_path="") == [Sample(1, None, None)]


def test_label_time_and_age_may_stand_outside_the_records():
    payload = {"device": "cb1", "time": TIME, "cycles": 9, "data": [{"n": "p", "v": 2}]}
    paths = {"records_path": "data", "tag_path": "n", "value_path": "v"}
    results = decode(payload, tag="p", age_tag="cycles", where={"device": "{id}"}, **paths)
    assert results == [Sample(2, TIME, 9, "cb1")]


@pytest.mark.parametrize("quality", [True, "Good", 192, "192", None])
def test_good_qualities_pass(quality):
    assert decode({"value": 1, "q": quality}, quality_path="q") == [Sample(1, None, None)]


@pytest.mark.parametrize("quality", [False, "bad", 0, 1, {}])
def test_other_qualities_are_rejected(quality):
    assert "quality is" in reason(decode({"value": 1, "q": quality}, quality_path="q"))


def test_a_unit_in_the_message_converts_unless_the_config_gives_one():
    options = {"unit_path": "u", "class_unit": "mm"}
    assert decode({"value": 2, "u": "cm"}, **options)[0].value == 20
    assert decode({"value": 2, "u": "cm"}, unit="m", **options)[0].value == 2000
    assert "cannot convert 'bar' to 'mm'" in reason(decode({"value": 2, "u": "bar"}, **options))


@pytest.mark.parametrize("wrap", [lambda metrics: {"metrics": metrics}, list])
def test_a_telegraf_batch_feeds_each_asset_its_own_records(wrap):
    batch = wrap([metric("1", 0.6), metric("2", 0.5), metric("1", 0.7, TIME + 1)])
    options = {"format": "telegraf", "tag": "sf6.p20"}
    assert decode(batch, where={"cb": 1}, **options) == [
        Sample(0.6, TIME, None),
        Sample(0.7, TIME + 1, None),
    ]
    assert [s.asset for s in decode(batch, where={"cb": "{id}"}, **options)] == ["1", "2", "1"]
    assert decode(batch, where={"cb": "3"}, **options) == []


def test_a_record_without_the_naming_label_is_rejected():
    results = decode(metric("1", 0.6), format="telegraf", tag="sf6.p20", where={"bay": "{id}"})
    assert "label that names the asset is missing" in reason(results)


def test_a_tag_names_assets_by_one_level():
    payload = kepware(("S.A.P", 1, 0), ("S.B.P", 2, 0), ("S.B.Old.P", 3, 0), ("S.P", 4, 0))
    payload["values"][1]["q"] = False
    assert decode(payload, format="kepware", tag="S.{id}.P") == [
        Sample(1, TIME, None, "A"),
        Rejection("'S.B.P': quality is false", "B"),
    ]


@pytest.mark.parametrize(
    ("values", "ages", "expected"),
    [
        ([0, 10, 20], [(5, 0), (6, 10), (7, 20)], [5, 6, 7]),
        ([0, 10, 20], [(7, 15), (5, -60)], [5, 5, 7]),
        ([0, 10], [(5, 0.25), (6, 10.25)], [5, 6]),
        ([0, 10], [(6, 10)], [None, 6]),
        ([0], [(6, 10)], [6]),
    ],
    ids=["paired", "in force", "same poll", "not yet known", "snapshot"],
)
def test_each_value_gets_the_age_of_its_time(values, ages, expected):
    payload = kepware(*[("P", 1, t) for t in values], *[("N", *age) for age in ages])
    assert [s.age for s in decode(payload, format="kepware", tag="P", age_tag="N")] == expected


@pytest.mark.parametrize(("age_tag", "ages"), [("{id}.N", [5, 6]), ("Shaft", [9, 9])])
def test_named_assets_have_their_own_age_or_share_one(age_tag, ages):
    read = decoder(format="kepware", tag="{id}.P", age_tag=age_tag, by_exception=True)
    values = [("A.P", 1, 0), ("B.P", 2, 0)]
    first = kepware(*values, ("B.N", 6, 0), ("A.N", 5, 0), ("Shaft", 9, 0))
    assert [sample.age for sample in read(message(first))] == ages
    assert [sample.age for sample in read(message(kepware(*values)))] == ages


def test_an_age_of_bad_quality_rejects_the_reading():
    payload = kepware(("P", 1, 0), ("N", 0, 0))
    payload["values"][1]["q"] = False
    assert (
        reason(decode(payload, format="kepware", tag="P", age_tag="N")) == "'N': quality is false"
    )


@pytest.mark.parametrize(("by_exception", "age"), [(True, 5), (False, None)])
def test_an_unchanged_age_holds_for_later_values_of_the_same_sender(by_exception, age):
    read = decoder(format="kepware", tag="P", age_tag="N", by_exception=by_exception)
    assert read(message(kepware(("N", 5, 0)))) == []
    assert read(message(kepware(("N", 4, -30)))) == []
    assert read(message(kepware(("P", 1, 10))))[0].age == age
    assert read(message(kepware(("P", 1, -10))))[0].age is None
    assert read(message(kepware(("P", 1, 10)), topic="plant/b"))[0].age is None


def uplink(**fields):
    return {"received_at": ISO_TIME, "uplink_message": fields}


def test_the_things_stack_omits_its_own_zeros():
    options = {"format": "things-stack", "tag": "p", "age_tag": "uplink_message.f_cnt"}
    assert decode(uplink(decoded_payload={"p": 0}), **options) == [Sample(0, TIME, 0)]
    assert decode(uplink(decoded_payload={"p": 1}, f_cnt=3), **options) == [Sample(1, TIME, 3)]


def test_an_absent_tag_is_zero_only_on_request():
    options = {"format": "things-stack", "tag": "p", "age_tag": "n"}
    status = uplink(decoded_payload={"battery": 3.6})
    assert decode(status, **options) == []
    assert decode(status, omitted_zeros=True, **options) == [Sample(0, TIME, 0)]
    assert decode({"join_accept": {}}, omitted_zeros=True, **options) == []


def test_a_preset_rejects_what_is_not_json():
    assert "in place of a JSON object" in reason(decode("a b=1", format="telegraf", tag="a.b"))
