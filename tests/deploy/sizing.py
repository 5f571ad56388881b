"""Measures the bytes and series in docs/fleet.md: `python -m tests.deploy.sizing`."""

import gzip
import json
import re
import tempfile
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from tests.deploy.plant import demo_messages, demo_plant
from tests.service.broker import Client, Mosquitto
from tests.service.running import Service
from tests.support import wait_for

ASSETS = ("panel-1", "valve-1", "breaker-1-gas", "breaker-1-contacts", "brake-1")
PACKET_HEAD = 7  # type, length, topic length and packet id
RETAINED_ASSETS = 5000


def text_of(payload):
    return json.dumps(payload, separators=(",", ":"), ensure_ascii=False).encode()


def packet_bytes(topic, payload):
    return PACKET_HEAD + len(topic) + len(text_of(payload))


def measure(folder, gateway_keys):
    with (
        Mosquitto(folder / "broker") as broker,
        Client(broker.port, "alphacut/#") as client,
        Service(
            folder, broker.url, demo_plant(), name="gateway-1", gateway=gateway_keys
        ) as service,
    ):
        service.start()
        for topic, payload in demo_messages(ticks=30):
            client.publish(topic, payload)
        client.publish("demo/panel-1/crack", "not a reading: the last message")
        wait_for(lambda: service.api("rejections"))
        service.wait_for_readings(1)
        scrape = service.request("/metrics")[1]
        service.stop()
        client.sync()
        report(service.root, client, scrape)
        return broker.retained(f"{service.root}/assets/panel-1/#")


def report(root, client, scrape):
    series = [one for family in text_string_to_metric_families(scrape) for one in family.samples]
    for asset in ASSETS:
        topic = f"{root}/assets/{asset}/estimate"
        count = sum(one.labels.get("asset") == asset for one in series)
        print(f"  {asset}: {packet_bytes(topic, client.on(topic)[-1])} bytes, {count} series")
    for kind in ("/alarms/", "/events"):
        sizes = [packet_bytes(topic, sent) for topic, sent, _ in client.messages if kind in topic]
        print(f"  {kind}: at most {max(sizes)} bytes")
    print(f"  the service itself: {sum('asset' not in one.labels for one in series)} series")
    print(f"  a scrape: {len(series)} series, {len(gzip.compress(scrape.encode()))} bytes gzipped")


def broker_bytes_per_asset(folder, retained):
    """The growth of Mosquitto's memory with copies of one asset's retained messages."""
    with Mosquitto(folder) as broker, Client(broker.port) as client:
        status = Path(f"/proc/{broker._process.pid}/status")

        def memory():
            return 1024 * int(re.search(r"VmRSS:\s+(\d+)", status.read_text())[1])

        before = memory()
        for asset in range(RETAINED_ASSETS):
            for topic, payload in retained.items():
                copy = topic.replace("panel-1", f"panel-{asset}")
                client.publish(copy, text_of(payload), retain=True)
        client.sync()
        return (memory() - before) // RETAINED_ASSETS


def main():
    for keys in ("", "alphas = [0.1]"):
        print(keys or "default alphas")
        with tempfile.TemporaryDirectory() as folder:
            retained = measure(Path(folder), keys)
            held = broker_bytes_per_asset(Path(folder, "central"), retained)
        print(f"  a broker's memory for the {len(retained)} topics of a panel: {held} bytes")


if __name__ == "__main__":
    main()
