"""Nothing is lost: what was sent, against what was stored and published, on a real Mosquitto."""

import contextlib
import json
import random
import resource
import shutil
import signal
import subprocess
import time

import pytest

from service.mqtt import inbox
from tests.service.broker import Client
from tests.service.plants import WEAR, wear_life
from tests.service.proxy import Proxy
from tests.support import alphacut, wait_for

both_protocols = pytest.mark.parametrize("protocol", ["3.1.1", "5"])


def send(client, asset, rows):
    for age, value in rows:
        client.publish(f"hall/{asset}/wear", {"age": age, "value": value})
    client.sync()


def stored(service):
    return sorted((row["unit"], float(row["age"]), float(row["value"])) for row in service.export())


def as_stored(asset, rows):
    return sorted((asset, age, value) for age, value in rows)


def alarm_changes(client, service):
    """Each event once, in the order of first delivery."""
    events = {event["id"]: event for event in client.on(f"{service.root}/events")}
    return [event["event"] for event in events.values()]


def survive_kills(make_service, make_rig, broker, client, protocol, kills):
    chance, assets, per_round = random.Random(kills), [f"a{n}" for n in range(10)], 100
    service = make_service(WEAR, mqtt=f'protocol = "{protocol}"').start()
    undisturbed, sent = make_rig(WEAR, "undisturbed"), []
    for kill in range(kills):
        for step in range(kill * per_round, (kill + 1) * per_round):
            for asset in assets:
                # One reading in fifty breaks the limit, so alarms come and go throughout.
                value = 90.0 if step % 50 == 20 else round(step / 200 + chance.gauss(0, 0.1), 3)
                reading = {"value": value, "age": step, "time": 1_790_000_000 + 60 * step}
                client.publish(f"hall/{asset}/wear", reading)
                sent.append((asset, reading))
        time.sleep(chance.uniform(0, 0.25))  # not a wait: the moment of the kill is what varies
        service.kill()
        service.start(until="/healthz")
    for asset in assets:
        undisturbed.send(f"hall/{asset}/wear", *(reading for a, reading in sent if a == asset))
        topic = f"{service.root}/assets/{asset}/estimate"
        estimate = client.latest(topic, lambda latest: latest["readings"] >= kills * per_round)
        assert estimate == undisturbed.estimate(asset)
    assert stored(service) == sorted((asset, each["age"], each["value"]) for asset, each in sent)
    wait_for(lambda: len(alarm_changes(client, service)) >= len(undisturbed.events()), "the events")
    events = {event["id"]: event for event in client.on(f"{service.root}/events")}.values()
    assert [event["sequence"] for event in events] == list(range(1, len(undisturbed.events()) + 1))
    for asset in assets:
        assert [e["event"] for e in events if e["asset"] == asset] == undisturbed.events(asset)
    assert client.on(f"{service.root}/status").count({"status": "offline"}) >= 1


@both_protocols
def test_kills_under_load_lose_and_repeat_nothing(make_service, make_rig, broker, client, protocol):
    survive_kills(make_service, make_rig, broker, client, protocol, kills=3)


@pytest.mark.soak
@both_protocols
def test_a_hundred_kills(make_service, make_rig, broker, client, protocol):
    survive_kills(make_service, make_rig, broker, client, protocol, kills=100)


@both_protocols
def test_the_service_outlasts_its_broker(make_service, broker, protocol):
    rows = wear_life(1)[:20]
    broker.stop()
    service = make_service(WEAR, mqtt=f'protocol = "{protocol}"').start(until="/healthz")
    assert service.request("/readyz")[0] == 503
    for part, forget in ((rows[:10], False), (rows[10:], True)):
        broker.start()
        service.wait_until("/readyz", 200)
        with Client(broker.port) as sensor:
            send(sensor, "a", part)
        service.wait_for_readings(rows.index(part[-1]) + 1)
        broker.stop(forget=forget)
        service.wait_until("/readyz", 503)
        assert "broker" in service.request("/readyz")[1]
    broker.start()
    topic = f"{service.root}/assets/a/estimate"
    wait_for(lambda: topic in broker.retained(), "the estimate to be retained again")
    assert broker.retained()[topic] == service.api("assets/a")
    assert broker.retained()[f"{service.root}/status"] == {"status": "online"}
    assert stored(service) == as_stored("a", rows)


@both_protocols
def test_a_dead_connection_is_noticed_and_what_it_swallowed_comes_again(
    make_service, broker, client, protocol
):
    rows = wear_life(2)
    with Proxy(broker.port) as proxy:
        keys = f'protocol = "{protocol}"\nkeepalive = 2'
        service = make_service(WEAR, url=proxy.url, mqtt=keys).start()
        proxy.go_dead()
        send(client, "a", rows)
        client.latest(f"{service.root}/assets/a/estimate", lambda e: e["readings"] == len(rows))
        client.latest(f"{service.root}/status", lambda status: status["status"] == "online")
        assert service.metric("alphacut_mqtt_connections_total") >= 2
    assert stored(service) == as_stored("a", rows)


@both_protocols
def test_alarm_changes_wait_in_order_and_of_estimates_only_the_newest(
    make_service, broker, client, protocol, tmp_path
):
    with Proxy(broker.port) as proxy:
        service = make_service(WEAR, url=proxy.url, mqtt=f'protocol = "{protocol}"').start()
        proxy.cut()
        service.wait_until("/readyz", 503)
        table = tmp_path / "a.csv"
        for start in (0, 30):
            rows = (f"{age},{90 if age % 2 else 10}" for age in range(start, start + 30))
            table.write_text("\n".join(["age,value", *rows]))
            alphacut("import", service.config, table)
        service.kill()
        service.start(until="/healthz")
        assert service.metric("alphacut_outbox_messages") == 2 * 59
        proxy.restore()
        client.latest(f"{service.root}/assets/a/estimate")
        wait_for(lambda: service.metric("alphacut_outbox_messages") == 0, "the outbox to empty")
    client.sync()
    assert alarm_changes(client, service) == ["raised", "cleared"] * 29 + ["raised"]
    states = [alarm["active"] for alarm in client.on(f"{service.root}/assets/a/alarms/deep")]
    assert states == [True, False] * 29 + [True]
    assert [e["readings"] for e in client.on(f"{service.root}/assets/a/estimate")] == [60]


@contextlib.contextmanager
def file_size_limit(service):
    """Every write fails, as on a disk gone read-only."""
    pid, unlimited = service.process.pid, resource.RLIM_INFINITY
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, unlimited))
    yield
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))


@contextlib.contextmanager
def filled_disk(service):
    ballast = service.folder / "state" / "ballast"
    with contextlib.suppress(OSError), ballast.open("wb", buffering=0) as file:
        while True:
            file.write(bytes(4096))
    yield
    ballast.unlink()


@contextlib.contextmanager
def small_disk(folder):
    folder.mkdir()
    mount = subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", folder], capture_output=True
    )
    if mount.returncode:
        pytest.skip("needs the right to mount a small file system")
    try:
        yield
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@both_protocols
@pytest.mark.parametrize("fault", [file_size_limit, filled_disk])
def test_a_disk_that_takes_nothing_has_nothing_acknowledged(make_service, client, protocol, fault):
    service, rows = make_service(WEAR, mqtt=f'protocol = "{protocol}"'), wear_life(3, readings=600)
    with small_disk(service.folder / "state") if fault is filled_disk else contextlib.nullcontext():
        service.start()
        send(client, "a", rows[:200])
        service.wait_for_readings(200)
        with fault(service):
            send(client, "a", rows[200:400])
            service.wait_until("/healthz", 503)
            assert "cannot write" in service.request("/healthz")[1]
            assert service.metric("alphacut_store_writable") == 0
            assert service.request("/api/v1/assets/a/record", {"kind": "repair"})[0] == 503
        service.wait_for_readings(400)
        service.wait_until("/readyz", 200)
        # What could not be stored must still be the broker's when the process dies.
        with file_size_limit(service):
            send(client, "a", rows[400:])
            service.wait_until("/healthz", 503)
            service.process.send_signal(signal.SIGSTOP)
        service.kill()
        service.start()
        client.latest(f"{service.root}/assets/a/estimate", lambda e: e["readings"] == 600)
        assert stored(service) == as_stored("a", rows)
        assert "raised" in alarm_changes(client, service)


def test_a_flood_meets_a_bounded_queue(make_service, client):
    service, flood = make_service(WEAR).start(), inbox.MAX_MESSAGES + 6000
    with file_size_limit(service):
        for age in range(flood):
            # QoS 0 has no window, so only the service's own bound holds it back.
            client.publish("hall/a/wear", json.dumps({"age": age, "value": 1}), qos=0)
        client.sync()
        wait_for(
            lambda: service.metric("alphacut_inbox_messages") >= inbox.MAX_MESSAGES, "a full inbox"
        )
        assert service.metric("alphacut_inbox_messages") == inbox.MAX_MESSAGES
    service.wait_for_readings(flood)
    assert service.api("assets/a")["readings"] == flood


def test_a_clean_stop_neither_loses_nor_repeats_bare_numbers(make_service, client):
    service = make_service(WEAR.replace("threshold", 'age_unit = "s"\nthreshold')).start()
    for value in range(3000):
        client.publish("hall/a/wear", value / 100)
    wait_for(lambda: client.on(f"{service.root}/assets/a/estimate"), "intake to begin")
    service.stop()
    service.start()
    client.latest(f"{service.root}/assets/a/estimate", lambda e: e["readings"] >= 3000)
    assert [float(row["value"]) for row in service.export()] == [n / 100 for n in range(3000)]


def test_a_backup_taken_while_running_restores_all(make_service, client, tmp_path):
    service, backup = make_service(WEAR).start(), tmp_path / "backup.db"
    send(client, "a", wear_life(4))
    service.wait_for_readings(40)
    service.api("assets/a/record", {"kind": "failure"})
    send(client, "a", wear_life(5)[:38])
    service.wait_for_readings(78)

    def everything():
        library = alphacut("library", "export", service.config).stdout
        return service.export(), service.api("alarms"), service.api("events"), library

    before = everything()
    alphacut("backup", service.config, backup)
    assert "exists" in alphacut("backup", service.config, backup, status=2).stderr
    second = alphacut("run", service.config, status=1)
    assert "another alphacut is using" in second.stderr
    service.kill()
    shutil.rmtree(service.folder / "state")
    (service.folder / "state").mkdir()
    shutil.copy(backup, service.folder / "state" / "alphacut.db")
    service.start()
    assert everything() == before
    assert (service.api("assets/a")["life"], service.api("assets/a")["readings"]) == (2, 38)
