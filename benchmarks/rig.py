"""A Mosquitto of its own, the service or a baseline beside it, and the means to load and watch."""

import contextlib
import itertools
import os
import re
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from unittest import mock

from paho.mqtt import client as paho

from benchmarks import fleet
from benchmarks.bare import ECHOES
from benchmarks.fleet import Message
from tests.service.broker import Mosquitto
from tests.service.running import Service
from tests.support import ROOT, wait_for

_BROKER = "allow_anonymous true\nmax_queued_messages 1000000"
_CONNECT = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00"
_AT_ONCE = 1000
_ANSWER_BYTES = 4
_READINGS = re.compile(rb'"readings":(\d+)')


class Rig:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        fleet.write_library(folder / "library.csv")
        self.broker = Mosquitto(folder / "broker", _BROKER)
        self.service = Service(folder, self.broker.url, fleet.PLANT, mqtt="keepalive = 600")

    def reset(self) -> None:
        """Forget all but the cached calibration."""
        if self.service.process is not None:
            self.service.kill()
        self.broker.stop(forget=True)
        self.broker.start()
        for file in self.folder.glob("*/alphacut.db*"):
            file.unlink()

    def queue(self, messages: Iterable[Message]) -> None:
        """Publish at QoS 1. paho would take longer over this than the service does."""
        messages = iter(messages)
        with socket.create_connection(("127.0.0.1", self.broker.port)) as link:
            link.sendall(_CONNECT)
            link.recv(_ANSWER_BYTES, socket.MSG_WAITALL)
            while batch := list(itertools.islice(messages, _AT_ONCE)):
                link.sendall(b"".join(_packet(n, *each) for n, each in enumerate(batch, 1)))
                link.recv(_ANSWER_BYTES * len(batch), socket.MSG_WAITALL)

    def release_on(self, subscriber: subprocess.Popen, messages: Iterable[Message]) -> float:
        """Suspend a subscriber while a backlog builds up. Returns the time at which it goes on."""
        subscriber.send_signal(signal.SIGSTOP)
        self.queue(messages)
        subscriber.send_signal(signal.SIGCONT)
        return time.perf_counter()

    def feed(self, watcher: "Watcher", messages: list[Message]) -> float:
        """The seconds that the service takes over a backlog, until its estimates have come."""
        wanted = watcher.readings + len(messages)
        began = self.release_on(self.service.process, messages)
        wait_for(lambda: watcher.readings == wanted, "every estimate to be current", timeout=600)
        return watcher.answers[-1][2] - began

    @contextlib.contextmanager
    def watch(self) -> Iterator["Watcher"]:
        watcher = Watcher(self.broker.port, self.service.root)
        try:
            yield watcher
        finally:
            watcher.client.disconnect()
            watcher.client.loop_stop()


class Watcher:
    """Notes what the service or the echo publishes, with as little work as it can."""

    def __init__(self, port: int, root: str) -> None:
        self.counts: Counter[str] = Counter()
        """How many readings of each asset have been answered."""
        self.answers: list[tuple[str, int, float]] = []
        """The asset, its count and the time, of each estimate or echo."""
        self.readings = self.bytes = 0
        subscribed = []
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self.client.on_message = self._note
        self.client.on_subscribe = lambda *_: subscribed.append(True)
        self.client.connect("127.0.0.1", port)
        self.client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.client.subscribe([(f"{root}/#", 0), (f"{ECHOES}/#", 0)])
        self.client.loop_start()
        wait_for(lambda: subscribed, "the subscription")

    def _note(self, _: object, __: object, message: paho.MQTTMessage) -> None:
        now, topic = time.perf_counter(), message.topic
        self.bytes += len(topic) + len(message.payload)
        asset = topic.split("/")[-2]
        if topic.startswith(ECHOES):
            count = self.counts[asset] + 1
        elif topic.endswith("/estimate"):
            count = int(_READINGS.search(message.payload)[1])
        else:
            return
        self.answers.append((asset, count, now))
        gained, self.counts[asset] = count - self.counts[asset], count
        self.readings += gained


@contextlib.contextmanager
def rigged() -> Iterator[Rig]:
    """Under build/, since /tmp may be in memory, where a commit costs nothing."""
    (ROOT / "build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=ROOT / "build", prefix="bench-") as folder:
        rig = Rig(Path(folder))
        # numba loads SciPy if it can, which would pad both sides. A gateway does not have it.
        Path(folder, "scipy.py").write_text("raise ImportError")
        with mock.patch.dict(os.environ, PYTHONPATH=folder), rig.broker, rig.service:
            yield rig


@contextlib.contextmanager
def bare(*arguments: object) -> Iterator[subprocess.Popen]:
    """One of the baselines, once it is ready."""
    command = [sys.executable, "-m", "benchmarks.bare", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=ROOT) as process:
        try:
            assert process.stdout.readline() == b"ready\n"
            yield process
        finally:
            process.kill()


def _packet(message_id: int, topic: str, payload: bytes) -> bytes:
    body = struct.pack(f"!H{len(topic)}sH", len(topic), topic.encode(), message_id) + payload
    assert len(body) < 128, "a longer one needs a second byte for its length"
    return bytes((0x32, len(body))) + body
