"""TLS, certificates, passwords and access lists, on a real Mosquitto."""

import os
import subprocess

import pytest

from tests.service.broker import Client, Mosquitto
from tests.service.certificates import Authority
from tests.service.plants import WEAR
from tests.service.running import Service
from tests.support import free_port, program, wait_for

PASSWORD = "correct horse ß"


@pytest.fixture
def guarded(tmp_path):
    """A broker with an open port for the test, and one that wants a certificate and a password."""
    authority, port = Authority(tmp_path / "ours"), free_port()
    certificate, key = authority.issue("broker", "IP:127.0.0.1")
    passwords = tmp_path / "passwords"
    add_user = [
        program("mosquitto_passwd", "mosquitto"),
        "-c",
        "-b",
        passwords,
        "gateway",
        PASSWORD,
    ]
    subprocess.run(add_user, check=True, capture_output=True)
    settings = (
        f"allow_anonymous true\nlistener {port} 127.0.0.1\ncafile {authority.certificate}\n"
        f"certfile {certificate}\nkeyfile {key}\nrequire_certificate true\n"
        f"password_file {passwords}"
    )
    with Mosquitto(tmp_path / "broker", settings) as broker:
        yield broker, port, authority


def login(authority, *, trust=None, certified=True):
    trusted = (trust or authority).certificate
    keys = f'username = "gateway"\npassword_env = "SECRET"\nca_file = "{trusted}"\n'
    certificate, key = authority.issue("gateway", "DNS:gateway")
    return keys + (f'cert_file = "{certificate}"\nkey_file = "{key}"' if certified else "")


def test_readings_come_over_tls_with_a_certificate_and_a_password(guarded, tmp_path):
    broker, port, authority = guarded
    plant = f'[log]\nlevel = "debug"\n{WEAR}'
    with (
        Service(
            tmp_path / "bay", f"mqtts://127.0.0.1:{port}", plant, mqtt=login(authority)
        ) as service,
        Client(broker.port, "alphacut/#") as client,
    ):
        service.start(env={**os.environ, "SECRET": PASSWORD})
        for age in range(2000):  # a burst packs many messages into one TLS record
            client.publish("hall/a/wear", {"age": age, "value": 1, "padding": "x" * (age % 7) ** 5})
        client.latest(f"{service.root}/assets/a/estimate", lambda e: e["readings"] == 2000)
        service.stop()
        assert "horse" not in service.log


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("password", "not authorized"),
        ("authority", "certificate verify failed"),
        ("host name", "mismatch"),
        ("no certificate", "tls"),
    ],
)
def test_a_failed_login_says_why_and_keeps_the_secret(guarded, tmp_path, fault, cause):
    _, port, authority = guarded
    trust = Authority(tmp_path / "other") if fault == "authority" else None
    keys = login(authority, trust=trust, certified=fault != "no certificate")
    url = f"mqtts://{'localhost' if fault == 'host name' else '127.0.0.1'}:{port}"
    password = "a wrong horse" if fault == "password" else PASSWORD
    with Service(tmp_path / "bay", url, WEAR, mqtt=keys) as service:
        service.start(until="/healthz", env={**os.environ, "SECRET": password})
        wait_for(lambda: cause in service.request("/readyz")[1].lower(), f"/readyz to say {cause}")
        assert "horse" not in service.log + service.request("/readyz")[1]


def test_an_event_that_the_broker_refuses_stays_in_the_outbox(tmp_path):
    acl = tmp_path / "acl"
    acl.write_text("topic readwrite #\nuser gateway\ntopic read hall/#\n")
    with (
        Mosquitto(tmp_path / "broker", f"allow_anonymous true\nacl_file {acl}") as broker,
        Service(tmp_path / "bay", broker.url, WEAR, mqtt='username = "gateway"') as service,
    ):
        service.start(until="/healthz")
        wait_for(lambda: service.metric("alphacut_mqtt_connected"), "the subscription")
        with Client(broker.port, "alphacut/#", session="office") as client:
            client.publish("hall/a/wear", {"age": 1, "value": 90})
            service.wait_for_readings(1)
            wait_for(lambda: "refused a message" in service.request("/readyz")[1], "the refusal")
            assert service.metric("alphacut_outbox_messages") == 2
            acl.write_text("topic readwrite #\nuser gateway\ntopic readwrite #\n")
            broker.stop()
            broker.start()
            assert client.latest(f"{service.root}/events")["event"] == "raised"
