"""The unit file, and the service as systemd would drive it."""

import asyncio
import os
import re
import select
import signal
import socket
import subprocess
import sys
import uuid
from pathlib import Path
from types import SimpleNamespace

import pytest

from service import systemd
from service.gateway import _feed_watchdog
from tests.service.plants import WEAR
from tests.support import ROOT, program, wait_for

UNIT = (ROOT / "deploy/systemd/alphacut.service").read_text()


def installed_here(text):
    return text.replace("/opt/alphacut/current/bin", str(Path(sys.executable).parent))


def analyze(*arguments):
    command = [program("systemd-analyze", "systemd"), *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_the_unit_is_valid_and_hardened(tmp_path):
    unit = tmp_path / "alphacut.service"
    unit.write_text(installed_here(UNIT))
    verified = analyze("verify", unit)
    assert verified.returncode == 0
    assert "alphacut" not in verified.stdout + verified.stderr
    rated = analyze("security", "--offline=true", "--threshold=15", unit)
    assert rated.returncode == 0, rated.stdout + rated.stderr


def test_the_service_reports_readiness_life_and_stopping_and_reloads(make_service, broker):
    service, name = make_service(WEAR), uuid.uuid4().hex

    def hear(wanted):
        for _ in range(2000):
            if wanted in (message := manager.recv(4096).decode()):
                return message
        pytest.fail(f"never heard {wanted}")

    def reload():
        lines = installed_here(UNIT).replace("/etc/alphacut", str(service.folder))
        script = "\n".join(re.findall(r"(?m)^ExecReload=(.*)", lines))
        environment = os.environ | {"MAINPID": str(service.process.pid)}
        return subprocess.run(["sh", "-ec", script], env=environment, capture_output=True)

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(f"\0{name}")
        manager.settimeout(120)
        variables = {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "200000"}
        service.start(until=None, env=os.environ | variables)
        assert manager.recv(4096) == b"READY=1"
        assert service.request("/healthz")[0] == 200
        assert hear("STATUS=ready") == "WATCHDOG=1\nSTATUS=ready"

        # A restart would not bring the broker back, so the watchdog is still fed.
        broker.stop()
        assert hear("broker").startswith("WATCHDOG=1\n")

        service.configure(WEAR.replace("threshold", "treshold"))
        assert b"treshold" in reload().stderr
        service.configure(WEAR)
        assert reload().returncode == 0
        wait_for(lambda: "reloaded" in service.log, "the reload")
        assert "kept the running config" not in service.log

        hear("WATCHDOG=1")
        while select.select([manager], [], [], 0)[0]:
            manager.recv(4096)
        service.process.send_signal(signal.SIGTERM)
        hear("STOPPING=1")
        assert service.process.wait(60) == 0


def test_the_watchdog_starves_while_the_service_makes_no_progress(monkeypatch):
    health, sent = SimpleNamespace(alive=False, readiness_problems=list), []
    monkeypatch.setattr(systemd, "watchdog_period", lambda: 1e-9)
    monkeypatch.setattr(systemd, "notify", sent.append)

    async def messages_in_a_while():
        feeder = asyncio.create_task(_feed_watchdog(health))
        for _ in range(50):
            await asyncio.sleep(1e-9)
        feeder.cancel()
        return len(sent)

    assert asyncio.run(messages_in_a_while()) == 0
    health.alive = True
    assert asyncio.run(messages_in_a_while()) > 0


def test_a_socket_with_a_path_works_and_a_missing_one_does_no_harm(tmp_path, monkeypatch):
    monkeypatch.setenv("NOTIFY_SOCKET", str(tmp_path / "notify"))
    systemd.notify("READY=1")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(tmp_path / "notify"))
        systemd.notify("STOPPING=1")
        assert manager.recv(4096, socket.MSG_DONTWAIT) == b"STOPPING=1"


def test_only_our_own_watchdog_is_fed(monkeypatch):
    monkeypatch.setenv("WATCHDOG_USEC", "60000000")
    monkeypatch.setenv("WATCHDOG_PID", str(os.getpid()))
    assert 0 < systemd.watchdog_period() <= 30
    monkeypatch.setenv("WATCHDOG_PID", str(os.getppid()))
    assert systemd.watchdog_period() is None
