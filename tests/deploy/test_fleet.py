"""Gateways with the shipped broker configs, bridged to a central broker."""

import contextlib
import re
import shutil

import pytest

from service.config.connections import MqttSettings
from service.mqtt.connection import BrokerError
from service.mqtt.sender import Sender
from tests.deploy.brokers import SHIPPED, ShippedBroker, login, password_of
from tests.service.broker import Client
from tests.service.certificates import Authority
from tests.service.plants import WEAR
from tests.service.proxy import Proxy
from tests.service.running import Service
from tests.support import wait_for

USERS = ("alphacut", "sensors", "operator")
CENTRAL_USERS = ("north", "south", "control-room")
ASSETS = 15


def bridge_of(name, port):
    settings = (SHIPPED / "bridge.conf").read_text()
    for shipped, ours in {
        "gateway-1": name,
        "central.example.com:8883": f"127.0.0.1:{port}",
        "CHANGE-ME": password_of(name),
        "restart_timeout 5 120": "restart_timeout 1 2",
    }.items():
        assert shipped in settings
        settings = settings.replace(shipped, ours)
    return settings


class Gateway:
    def __init__(self, folder, name, central, stack):
        self.uplink = stack.enter_context(Proxy(central.port))
        broker = ShippedBroker(folder / name, "gateway", USERS, bridge_of(name, self.uplink.port))
        self.broker = stack.enter_context(broker.without_tls())
        (folder / name / "password").write_text(password_of("alphacut"))
        mqtt = 'username = "alphacut"\npassword_file = "password"\ncommands = true'
        plant = WEAR.replace("hall/", "plant/")
        service = Service(folder / name, self.broker.url, plant, name=name, mqtt=mqtt)
        self.service = stack.enter_context(service).start(until=None)
        self._sent = 0

    def measure(self, value):
        """One reading of every asset; it returns when the gateway's broker has the events."""
        with self.broker.client("sensors") as sensors:
            for asset in range(ASSETS):
                sensors.publish(f"plant/axle-{asset}/wear", {"age": self._sent, "value": value})
            sensors.sync()
        self._sent += ASSETS
        self.service.wait_for_readings(self._sent)
        wait_for(lambda: self.service.metric("alphacut_outbox_messages") == 0, "the outbox")

    def wait_for_attempts(self, count):
        def attempts():
            return len(re.findall(r"Connecting bridge (?!\(step 2)", self.broker.log))

        before = attempts()
        wait_for(lambda: attempts() >= before + count, "the bridge to try again")


@pytest.fixture
def stack():
    with contextlib.ExitStack() as opened:
        yield opened


@pytest.fixture
def central(tmp_path, stack):
    # As in a VPN. Mosquitto 2.0.11 can hang when a link is cut during the TLS handshake.
    broker = ShippedBroker(tmp_path / "central", "central", CENTRAL_USERS)
    return stack.enter_context(broker.without_tls())


def test_no_alarm_is_missing_upstream_after_an_outage(tmp_path, central, stack):
    room = stack.enter_context(central.client("control-room", "alphacut/#"))
    gateways = [Gateway(tmp_path, name, central, stack) for name in ("north", "south")]
    north, south = gateways
    for gateway in gateways:
        gateway.service.wait_until("/readyz", 200)
        gateway.measure(10)
        room.latest(f"{gateway.service.root}/status", lambda sent: sent["status"] == "online")

    # One link is cut outright. The other first swallows what is sent, as a radio link does.
    north.uplink.cut()
    south.uplink.go_dead()
    for value in (90, 20):
        for gateway in gateways:
            gateway.measure(value)
    south.uplink.cut()
    for gateway in gateways:
        room.latest(f"{gateway.service.root}/uplink", lambda sent: sent == b"0")
    north.broker.stop()
    north.broker.start()
    for gateway in gateways:
        gateway.measure(95)
    south.wait_for_attempts(2)
    assert not [topic for topic, _, _ in room.messages if topic.endswith("/events")]

    for gateway in gateways:
        gateway.uplink.restore()
    for gateway in gateways:
        root, service = gateway.service.root, gateway.service
        room.latest(f"{root}/uplink", lambda sent: sent == b"1")
        room.latest(f"{root}/events", lambda sent: sent["sequence"] == 3 * ASSETS)
        events = list({event["id"]: event for event in room.on(f"{root}/events")}.values())
        assert [event["sequence"] for event in events] == list(range(1, 3 * ASSETS + 1))
        alarms = service.api("alarms?active=true")
        assert len(alarms) == ASSETS
        for alarm in alarms:
            asset = alarm["asset"]
            kinds = [event["event"] for event in events if event["asset"] == asset]
            assert kinds == ["raised", "cleared", "raised"]
            room.latest(f"{root}/assets/{asset}/alarms/deep", alarm.__eq__)
            room.latest(f"{root}/assets/{asset}/estimate", service.api(f"assets/{asset}").__eq__)

    # The outage has queued neither old state nor a copy of the newest for each attempt.
    estimates = room.on("alphacut/south/assets/axle-0/estimate")
    assert [estimate["readings"] for estimate in estimates] == [1, 4]

    room.publish(
        "alphacut/south/commands",
        {"id": "1", "command": "acknowledge", "asset": "axle-0", "alarm": "deep"},
    )
    assert room.latest("alphacut/south/commands/results")["done"]
    room.latest("alphacut/south/assets/axle-0/alarms/deep", lambda sent: sent["acknowledged"])


def test_the_bridge_works_over_tls_as_shipped(tmp_path, stack):
    authority = Authority(tmp_path / "authority")
    central = ShippedBroker(tmp_path / "central", "central", CENTRAL_USERS)
    local = ShippedBroker(tmp_path / "north", "gateway", USERS, bridge_of("north", central.port))
    (central.folder / "certs").mkdir()
    for file in authority.issue("central", "IP:127.0.0.1"):
        shutil.copy(file, central.folder / "certs")
    (local.folder / "ca_certificates").mkdir()
    shutil.copy(authority.certificate, local.folder / "ca_certificates/central.crt")

    def prepare(client):
        login("control-room")(client)
        client.tls_set(authority.certificate)

    stack.enter_context(central)
    room = stack.enter_context(Client(central.port, "alphacut/#", prepare=prepare))
    service = stack.enter_context(stack.enter_context(local).client("alphacut"))
    service.publish("alphacut/north/events", "an event")
    assert room.latest("alphacut/north/events") == b"an event"


def test_a_gateway_can_neither_speak_for_another_nor_hear_it(central):
    with (
        central.client("control-room", "alphacut/#") as room,
        central.client("north", "alphacut/#") as north,
    ):
        for gateway in ("north", "south"):
            north.publish(f"alphacut/{gateway}/events", "from north")
            room.publish(f"alphacut/{gateway}/commands", "from the room")
        for client in (north, room, north):
            client.sync()
    assert [topic for topic, *_ in room.messages if "events" in topic] == ["alphacut/north/events"]
    assert [topic for topic, *_ in north.messages] == ["alphacut/north/commands"]


@pytest.fixture
def local(tmp_path):
    with ShippedBroker(tmp_path, "gateway", USERS) as broker:
        yield broker


def test_each_local_user_can_write_only_its_own_topics(local):
    own = {
        "alphacut": "alphacut/bay/events",
        "sensors": "plant/axle/wear",
        "operator": "alphacut/bay/commands",
    }
    with local.client("alphacut", "plant/#", "alphacut/#") as listener:
        for user in USERS:
            with local.client(user) as client:
                for topic in own.values():
                    client.publish(topic, user)
                client.sync()
        listener.sync()
    heard = {(payload.decode(), topic) for topic, payload, _ in listener.messages}
    assert heard == {*own.items(), ("alphacut", own["operator"])}


def test_nobody_gets_in_without_a_password(local):
    with pytest.raises(BrokerError, match="Not authorized"):
        Sender(MqttSettings(url=local.url))


def test_a_backlog_beyond_the_default_limit_outlasts_a_restart_of_the_broker(local):
    with local.client("alphacut", "plant/#", session="service"):
        pass
    with local.client("sensors") as sensors:
        for number in range(1500):
            sensors.publish("plant/axle/wear", str(number))
        sensors.sync()
    local.stop()
    local.start()
    with local.client("alphacut", session="service") as service:
        service.latest("plant/axle/wear", lambda sent: sent == b"1499")
    assert service.on("plant/axle/wear") == [b"%d" % number for number in range(1500)]
