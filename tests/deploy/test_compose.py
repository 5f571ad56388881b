"""The Compose file, as far as it can be tried without a container engine."""

import os
import re
import subprocess
import sys
from pathlib import Path

import yaml

from tests.deploy.brokers import SHIPPED, login, password_of
from tests.service.broker import Client
from tests.service.plants import WEAR
from tests.service.running import TOKEN, Service
from tests.support import ROOT, free_port, program, wait_for

FOLDER = ROOT / "deploy/compose"
SERVICES = yaml.safe_load((FOLDER / "compose.yaml").read_text())["services"]
SECRETS = {
    "ALPHACUT_PASSWORD": password_of("alphacut"),
    "SENSORS_PASSWORD": password_of("sensors"),
    "OPERATOR_PASSWORD": password_of("operator"),
    "HTTP_TOKEN": TOKEN,
}


def environment_of(name):
    return {
        key: re.sub(r"\$\{(\w+):\?.*\}", lambda match: SECRETS[match[1]], value)
        for key, value in SERVICES[name]["environment"].items()
    }


def test_ports_are_on_loopback_secrets_have_no_default_and_mounts_exist():
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])
        for key, value in service.get("environment", {}).items():
            assert not key.endswith(("PASSWORD", "TOKEN")) or re.fullmatch(r"\$\{\w+:\?.*\}", value)
        for source, *_ in (volume.split(":") for volume in service["volumes"]):
            assert "/" not in source or source == "./site" or (FOLDER / source).exists()


def test_the_broker_and_the_service_work_together_with_its_settings(tmp_path):
    """The containers' paths become a folder, and their names loopback ports."""
    port, mounts = free_port(), tmp_path / "etc"
    mounts.mkdir()
    (mounts / "gateway.acl").write_text(
        (SHIPPED / "gateway.acl").read_text() + "pattern readwrite echo/#"
    )
    settings = (SHIPPED / "gateway.conf").read_text()
    (mounts / "gateway.conf").write_text(
        "user root\n" + settings.replace("1883", f"{port} 127.0.0.1")
    )
    script = (FOLDER / "start-mosquitto.sh").read_text().replace("cd /tmp", f"cd {tmp_path}")
    script = re.sub(r"/etc/mosquitto/(?=\w)", f"{mounts}/", script)
    script = script.replace("/mosquitto/data", str(tmp_path))
    path = f"{os.environ['PATH']}:{Path(program('mosquitto')).parent}"
    broker = subprocess.Popen(
        ["sh", "-c", script], env=environment_of("mosquitto") | {"PATH": path}
    )
    url = f"mqtt://127.0.0.1:{port}"
    try:
        with Service(tmp_path / "site", url, WEAR.replace("hall/", "plant/")) as service:
            service.start(env=os.environ | environment_of("alphacut") | {"ALPHACUT_MQTT__URL": url})
            with Client(port, prepare=login("sensors")) as sensors:
                sensors.publish("plant/axle/wear", {"age": 1, "value": 90})
                wait_for(lambda: service.metric("alphacut_alarm_active", asset="axle"))
            with Client(port, "alphacut/#", prepare=login("operator")) as operator:
                operator.latest("alphacut/bay/assets/axle/alarms/deep", lambda sent: sent["active"])

            scraping = yaml.safe_load((ROOT / "deploy/prometheus/prometheus.yml").read_text())
            (target,) = scraping["scrape_configs"][0]["static_configs"][0]["targets"]
            assert service.request("/metrics", headers={"Host": target})[0] == 200

            check = [sys.executable, ROOT / "deploy/container/healthcheck"]
            listen = {"ALPHACUT_HTTP__LISTEN": f"127.0.0.1:{service.port}"}
            assert subprocess.run(check, env=listen).returncode == 0
            service.stop()
            assert subprocess.run(check, env=listen).returncode == 1
    finally:
        broker.kill()
        broker.wait()
