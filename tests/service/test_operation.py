"""Living with a running service: reloading, learning, commands and its own health."""

import json
import signal
import threading

import pytest

from service import worker
from service.config.gateway import load_config
from service.gateway import _assemble
from service.store.store import Store
from tests.service.plants import WEAR, wear_life, write_library
from tests.service.test_durability import send
from tests.support import alphacut, wait_for


def test_a_clean_stop_leaves_the_next_start_nothing_to_replay(make_service, client):
    service = make_service(WEAR).start()
    send(client, "a", wear_life(1)[:20])
    service.wait_for_readings(20)
    service.stop()
    with Store.reading(load_config(service.config).gateway.data_dir) as store:
        assert list(store.readings.journal()) == []
    assert service.start().api("assets/a")["readings"] == 20


def test_the_log_suspects_a_second_service_with_the_same_id(make_service):
    first = make_service(WEAR).start()
    make_service(WEAR, name="twin", mqtt='client_id = "alphacut-bay"').start(until="/healthz")
    wait_for(lambda: "each needs a gateway.id" in first.log, "the warning")


def test_sighup_takes_a_good_config_and_keeps_running_on_a_bad_one(make_service, broker, client):
    service = make_service(WEAR).start()
    send(client, "a", wear_life(100)[:20])
    service.wait_for_readings(20)

    def reload(plant):
        service.configure(plant)
        service.process.send_signal(signal.SIGHUP)

    with_library = WEAR.replace("threshold", 'library = "lives.csv"\nthreshold')
    (service.folder / "lives.csv").write_text("unit,age,value\nu,1,2\nu,2,oops\n")
    reload(with_library)
    wait_for(lambda: service.metric("alphacut_config_loaded") == 0, "the refusal")
    assert "classes.wear.library" in service.log
    assert service.api("assets/a")["rul"]["method"] == "trend"

    write_library(service.folder / "lives.csv")
    reload(with_library)
    client.latest(f"{service.root}/assets/a/estimate", lambda e: e["rul"]["method"] == "calibrated")
    assert service.metric("alphacut_config_loaded") == 1

    reload(WEAR.replace("hall/", "yard/"))
    wait_for(lambda: len(broker.retained()) == 1, "the asset's topics to be cleared")
    service.wait_until("/readyz", 200)
    send(client, "a", [(5000, 1)])
    client.publish("yard/b/wear", {"age": 1, "value": 1})
    client.latest(f"{service.root}/assets/b/estimate")
    assert service.metric("alphacut_messages_ignored_total") == 0
    service.stop()


def test_a_recorded_life_is_learned_in_the_background_and_shared(make_service, client, tmp_path):
    service = make_service(WEAR, mqtt="commands = true").start()
    for asset in ("watched", *"abc"):
        send(client, asset, wear_life(ord(asset[0]))[:20])
    service.wait_for_readings(80)
    for asset in "abc":
        send(client, asset, wear_life(ord(asset))[20:])
    service.wait_for_readings(140)
    assert "failed" in service.api("assets/a/record", {"kind": "failure"})["text"]
    assert "failed" in alphacut("record", service.config, "b", "replacement").stdout
    order = {"id": "WO-1", "command": "record", "asset": "c", "kind": "failure"}
    client.publish(f"{service.root}/commands", order)
    assert client.latest(f"{service.root}/commands/results")["done"]
    client.latest(f"{service.root}/assets/watched/estimate", lambda e: "rul_rfv" in e)
    assert service.api("scorecard")[0]["lives"] == 3
    assert "90%" in alphacut("library", "scorecard", service.config).stdout
    assert "no asset 'z'" in alphacut("record", service.config, "z", "undo", status=2).stderr

    shared = tmp_path / "lives.json"
    shared.write_text(alphacut("library", "export", service.config).stdout, encoding="utf-16")
    stopped = make_service(WEAR, name="other")
    assert "3 lives imported" in alphacut("library", "import", stopped.config, shared).stdout
    assert "0 lives imported" in alphacut("library", "import", stopped.config, shared).stdout
    listed = alphacut("library", "list", stopped.config, "--json").stdout.splitlines()
    assert [json.loads(life)["name"] for life in listed] == ["bay/a#1", "bay/b#1", "bay/c#1"]
    stopped.configure(WEAR.replace('"mm"', '"inch"'))
    assert "'inch'" in alphacut("library", "import", stopped.config, shared, status=2).stderr


def test_overlapping_topics_deliver_a_bare_number_once(make_service, client):
    timed = WEAR.replace("threshold", 'age_unit = "s"\nthreshold')
    service = make_service(timed + '[[assets]]\nid = "b"\nclass = "wear"\ntopic = "hall/b/+"')
    service.start()
    client.publish("hall/b/wear", 1)
    client.publish("hall/c/wear", 1)
    client.latest(f"{service.root}/assets/c/estimate")
    assert service.api("assets/b")["readings"] == 1


def test_a_stuck_worker_fails_the_health_check(make_service, monkeypatch):
    path = make_service(WEAR).config
    config, release = load_config(path), threading.Event()
    with Store.writing(config.gateway.data_dir) as store:
        health = _assemble(config, path, store)
        health.link.start()
        health.worker.start()
        try:
            wait_for(lambda: not health.readiness_problems(), "readiness")
            health.worker.call(lambda _: release.wait(60))
            monkeypatch.setattr(worker, "STALLED_AFTER", 1.5)
            assert "stopped making progress" in wait_for(health.progress_problems)[0]
            release.set()
            wait_for(lambda: not health.progress_problems(), "recovery")
        finally:
            release.set()
            health.worker.stop()
            health.worker.finished.result(60)
            health.link.stop(cleanly=True)


@pytest.mark.parametrize("form", ["json", "journal"])
def test_the_log_suits_its_reader(make_service, client, form):
    service = make_service(f'[log]\nformat = "{form}"\n{WEAR}').start()
    client.publish("hall/a/wear", '"one\\n<0>two"')
    service.wait_for_readings(1, "rejected")
    service.stop()
    lines = service.log.splitlines()
    (line,) = (line for line in lines if "two" in line)
    if form == "json":
        assert {json.loads(each)["level"] for each in lines} == {"info", "warning"}
        assert json.loads(line)["level"] == "warning"
    else:
        assert line.startswith("<4>rejected a reading on 'hall/a/wear'")
