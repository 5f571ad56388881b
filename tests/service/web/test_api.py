"""The routes that the page lives on, and what all routes make of bad input."""

import http.client
import json

import pytest

from tests.support import wait_for


def fetch_fleet(service, tag=None):
    connection = http.client.HTTPConnection("127.0.0.1", service.port)
    try:
        connection.request("GET", "/api/v1/fleet", headers={"If-None-Match": tag} if tag else {})
        reply = connection.getresponse()
        return reply.status, reply.headers["ETag"], reply.read()
    finally:
        connection.close()


def test_the_fleet_is_sent_only_when_it_has_changed(plant):
    def unchanged():
        status, tag, body = fetch_fleet(plant.service, fetch_fleet(plant.service)[1])
        return (status, body) == (304, b"") and tag

    tag = wait_for(unchanged, "the fleet to be at rest")
    pad = plant.new_pad(7)
    status, _, body = fetch_fleet(plant.service, tag)
    assert status == 200
    line = next(line for line in json.loads(body) if line["asset"] == pad)
    assert line["rul"] == plant.service.api(f"assets/{pad}")["rul"]
    assert line["alarms"] == [plant.alarm(pad, "worn")]


def test_a_history_is_bounded_and_ends_at_its_estimate(plant):
    pad = plant.new_pad(5, days=1500)
    history = plant.service.api(f"assets/{pad}/history")
    ages, values = history["curve"]["ages"], history["curve"]["values"]
    assert 100 < len(ages) <= 500
    assert ages[-1] == history["estimate"]["age"] == 1500
    assert values == pytest.approx([1.02 + 4 * age / 1500 for age in ages], abs=0.03)
    assert [level["value"] for level in history["levels"]] == [6, 9]

    panel = plant.service.api("assets/panel/history")
    units = [reference["unit"] for reference in panel["references"]]
    assert len(set(units)) == 30 < panel["library_size"]
    assert {neighbour["unit"] for neighbour in panel["estimate"]["nearest"]} <= set(units)
    assert max(len(reference["ages"]) for reference in panel["references"]) <= 60


def test_events_are_read_in_pages(plant):
    pad = plant.new_pad(9.5)
    first, second = plant.service.api(f"events?asset={pad}")
    assert plant.service.api(f"events?asset={pad}&limit=1") == [second]
    assert plant.service.api(f"events?asset={pad}&limit=1&after=0") == [first]
    assert plant.service.api(f"events?asset={pad}&after={first['sequence']}") == [second]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_body_is_read_as_windows_saves_it(plant, encoding):
    pad = plant.new_pad(7)
    plant.service.api(f"assets/{pad}/alarms/worn/acknowledge", '{"note": "Zoë"}'.encode(encoding))
    assert plant.service.api(f"events?asset={pad}")[-1]["note"] == "Zoë"


@pytest.mark.parametrize(
    ("path", "body", "status", "words"),
    [
        ("alarms?active=perhaps", None, 400, "active:"),
        ("alarms?activ=true", None, 400, "did you mean 'active'"),
        ("alarms?asset=a&asset=b", None, 400, "twice"),
        ("events?after=-1", None, 400, "after:"),
        ("events?after=" + "9" * 30, None, 400, "after:"),
        ("events?limit=0", None, 400, "limit:"),
        ("events?limit=1.5", None, 400, "limit:"),
        ("assets/nobody", None, 404, "no such asset"),
        ("assets/%ff/history", None, 404, "no such asset"),
        ("nothing", None, 404, "Not Found"),
        ("assets/nobody/undo", {}, 404, "no such asset"),
        ("assets/mute/undo", {}, 400, "no record to undo"),
        ("assets/mute/record", b"{", 400, "not valid JSON"),
        ("assets/mute/record", b"\xff\xfe{", 400, "not valid JSON"),
        pytest.param("assets/mute/record", b"[" * 50_000, 400, "not valid JSON", id="deep"),
        pytest.param("assets/mute/record", b" " * 70_000, 413, "size", id="large"),
        ("assets/mute/record", [], 400, "JSON object"),
        ("assets/mute/record", {}, 400, "kind: this key is required"),
        ("assets/mute/record", {"kind": "repair", "nose": ""}, 400, "did you mean 'note'"),
        ("assets/mute/record", b'{"kind": "repair", "age": NaN}', 400, "age:"),
        ("assets/mute/record", {"kind": "repair", "asset": "gas"}, 400, "path gives another"),
        ("assets/breaker/record", {"kind": "repair"}, 400, "for a part"),
        ("assets/mute/alarms/wron/acknowledge", {}, 400, "did you mean 'worn'"),
        ("assets/mute/alarms/worn/shelve", {"duration": "soon"}, 400, "no duration"),
        ("assets/mute/alarms/worn/shelve", {"duration": "91d"}, 400, "duration:"),
    ],
)
def test_bad_input_is_refused_in_words_and_changes_nothing(service, path, body, status, words):
    answered, text = service.request(f"/api/v1/{path}", body)
    assert answered == status
    assert words in json.loads(text)["error"]
    assert service.api("events?asset=mute") == []
