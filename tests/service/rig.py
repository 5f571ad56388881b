"""The monitor in this process, with a clock that the test moves and no broker."""

import contextlib
import json

from service.cli.output import user_cache
from service.clock import Clock
from service.config.gateway import load_config
from service.monitor.commands import parse_command
from service.monitor.finished_life import FinishedLife
from service.monitor.monitor import Monitor
from service.monitor.plant import load_plant
from service.mqtt.inbox import Delivery
from service.store.store import Store

START = 1_800_000_000.0  # 2027-01-15T08:00:00Z
DAY = 86_400.0


class Rig:
    def __init__(self, folder, plant, *, wall=START):
        self.folder = folder
        self.folder.mkdir(exist_ok=True)
        self.config = folder / "alphacut.toml"
        self.wall, self.uptime = wall, 1000.0
        self.retained = {}
        self.sent_once = []
        self._stack = contextlib.ExitStack()
        self.restart(plant)

    def close(self):
        self._stack.close()

    def restart(self, plant=None):
        """As after a crash: only what was committed carries over."""
        self.close()
        if plant is not None:
            self.config.write_text(f'[gateway]\nid = "bay"\n{plant}')
        config = load_config(self.config)
        self.store = self._stack.enter_context(Store.writing(config.gateway.data_dir))
        clock = Clock(self.store.readings.newest_arrival(), lambda: self.wall, lambda: self.uptime)
        learned = self.store.lives.library()
        loaded = load_plant(config, self.config, learned=learned, cache=user_cache())
        self.retained.clear()
        self.monitor = Monitor(loaded, self.store, self, clock)
        self.board = self.monitor.board
        self.monitor.estimate()

    def send(self, topic, *payloads, retained=False):
        """Deliver the payloads as one batch, and estimate."""
        batch = []
        for payload in payloads:
            self._move(0.001)
            text = payload if isinstance(payload, str | bytes) else json.dumps(payload)
            sent = text.encode() if isinstance(text, str) else text
            batch.append(Delivery(topic, sent, retained, self.uptime))
        while batch:
            del batch[: self.monitor.ingest(batch)]
        self.monitor.estimate()

    def wear(self, asset, *rows):
        self.send(f"hall/{asset}/wear", *({"age": age, "value": value} for age, value in rows))

    def wait(self, seconds):
        self._move(seconds)
        self.monitor.tick(listening_for=DAY)
        self.monitor.estimate()

    def command(self, command, **arguments):
        said = self.monitor.execute(parse_command({"command": command, **arguments}, local=True))
        self.monitor.estimate()
        return said

    def recalibrate(self):
        for name in self.monitor.outdated_classes:
            lives = map(FinishedLife.model_validate_json, self.store.lives.library(name))
            self.monitor.adopt(name, self.monitor.plant.classes[name].recalibrated(lives))
        self.monitor.outdated_classes.clear()
        self.monitor.estimate()

    def archive(self):
        with self.store.transaction():
            self.monitor.fleet.archive()

    def estimate(self, asset):
        assert self.board.asset_failures == 0
        return self.board.assets[asset].estimate

    def alarm(self, asset, name):
        return next((a for a in self.board.alarms.get(asset, ()) if a["name"] == name), None)

    def events(self, asset=None):
        return [event["event"] for event in self.history(asset)]

    def history(self, asset=None):
        return self.store.alarms.events(asset=asset, after=0, most=10_000)

    def outbox(self):
        return self.store.outbox.after(0, 10_000)

    def library(self):
        return [json.loads(life) for life in self.store.lives.library()]

    def retain(self, topic, payload):
        self.retained[topic] = json.loads(payload)

    def forget(self, topic):
        self.retained.pop(topic, None)

    def send_once(self, topic, payload):
        self.sent_once.append((topic, payload))

    def _move(self, seconds):
        self.wall += seconds
        self.uptime += seconds
