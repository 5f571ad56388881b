import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from service.formats.payloads import Rejection, Sample
from tests.service.formats.payloads.support import TIME, decode, reason

NAMES = st.text('ab ,="é\\', max_size=6).map(lambda text: f"n{text}")


def escaped(text, special):
    return re.sub(f"([{special}\\\\])", r"\\\1", text)


@pytest.mark.parametrize(
    ("sent", "value"),
    [("-1.5e2", -150), ("41i", 41), ("-41i", -41), ("41u", 41), ("T", 1), ("false", 0), ('"7"', 7)],
)
def test_field_types(sent, value):
    results = decode(f"m f={sent}", format="influx", tag="m.f", states={"true": 1, "false": 0})
    assert results == [Sample(value, None, None)]


@given(NAMES, NAMES, NAMES, NAMES, NAMES, st.floats(-1e15, 1e15))
def test_escaped_names_read_back(measurement, key, label, field, text, value):
    head = f"{escaped(measurement, ', ')},{escaped(key, ',= ')}={escaped(label, ',= ')}"
    string = escaped(text, '"')
    line = f'{head} s="{string}",{escaped(field, ",= ")}={value!r} {TIME}000000000'
    options = {"format": "influx", "where": {key: "{id}"}}
    assert decode(line, tag=f"{measurement}.{field}", **options) == [
        Sample(value, TIME, None, label)
    ]
    assert decode(line, tag=f"{measurement}.s", states={text: 1}, **options)[0].value == 1


def test_a_bad_line_or_field_spoils_no_other():
    lines = "# comment\r\nm a=1,b=nan\r\n\r\nm a=\r\nm a=3\r\n"
    assert decode(lines, format="influx", tag="m.a") == [
        Sample(1, None, None),
        Sample(3, None, None),
        Rejection("line 4: not line protocol: 'm a='"),
    ]
    assert decode(lines, format="influx", tag="m.b")[0] == Rejection("'m.b': 'nan' is not a number")


@pytest.mark.parametrize(
    "line", ["m", "m,a f=1", 'm f="open', "m f=1 soon", "m f=1,5", "m f=1 2 3"]
)
def test_malformed_lines_are_rejected(line):
    assert "not line protocol" in reason(decode(line, format="influx", tag="m.f"))


def test_an_age_may_come_from_another_measurement_with_the_same_label():
    lines = f"n,cb=1 ops=5i {TIME}\nn,cb=2 ops=6i {TIME}\ngas,cb=2 p=1 {TIME}\ngas,cb=3 p=2 {TIME}"
    assert decode(lines, format="influx", tag="gas.p", age_tag="n.ops", where={"cb": "{id}"}) == [
        Sample(1, TIME, 6, "2"),
        Sample(2, TIME, None, "3"),
    ]
