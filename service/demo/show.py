"""Runs the broker, the real service, the plant and the view together."""

import asyncio
import functools
import secrets
import signal
import tempfile
import time
from pathlib import Path

from rich.console import Console

from service.config.gateway import Config, load_config
from service.demo.broker import HOST, embedded_broker
from service.demo.plant import SimulatedPlant
from service.demo.view import rows_of, viewing
from service.demo.warm_up import warm_up
from service.examples import DEMO_CONFIG
from service.gateway import run_gateway
from service.health import Health
from service.logs import configure_logging
from service.mqtt.sender import Sender

_TICK = 0.5


def run_demo(http_port: int, mqtt_port: int, duration: float) -> None:
    with tempfile.TemporaryDirectory(prefix="alphacut-demo-") as folder:
        config = _configure(Path(folder), http_port, mqtt_port)
        configure_logging(config.log)
        warm_up(config.gateway.data_dir)
        with embedded_broker(mqtt_port), Sender(config.mqtt) as sender:
            play = functools.partial(_play, sender=sender, duration=duration)
            run_gateway(config, DEMO_CONFIG, play)


def _configure(folder: Path, http_port: int, mqtt_port: int) -> Config:
    """The user's own ALPHACUT_ variables are left out: they may name a real broker."""
    (folder / "token").write_text(secrets.token_hex(8))
    overrides = {
        "ALPHACUT_GATEWAY__DATA_DIR": str(folder),
        "ALPHACUT_MQTT__URL": f"mqtt://{HOST}:{mqtt_port}",
        "ALPHACUT_HTTP__LISTEN": f"{HOST}:{http_port}",
        "ALPHACUT_HTTP__TOKEN_FILE": str(folder / "token"),
    }
    return load_config(DEMO_CONFIG, overrides)


async def _play(health: Health, *, sender: Sender, duration: float) -> None:
    config = health.monitor.plant.config
    plant, hung_up = SimulatedPlant(config.topics.commands), asyncio.Event()
    # To the service it means reload, but a demo must not outlive its terminal.
    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, hung_up.set)
    while health.readiness_problems():
        await asyncio.sleep(0.05)
    links = {
        "Status page": f"http://{config.http.address}/",
        "Token": f"{config.http.token()} (for the page's actions)",
        "Broker": f"{config.mqtt.url} (topics demo/# and alphacut/demo/#)",
    }
    end = time.monotonic() + duration
    with viewing(Console(), links) as show:
        while time.monotonic() < end and not hung_up.is_set():
            await asyncio.to_thread(_advance, plant, sender)
            await asyncio.sleep(_TICK)
            show(rows_of(health.monitor.board, plant))


def _advance(plant: SimulatedPlant, sender: Sender) -> None:
    for topic, payload in plant.tick(time.time()):
        sender.send(topic, payload)
    sender.flush()
