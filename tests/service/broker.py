"""A real Mosquitto on a free loopback port, and a plain paho client to talk to it."""

import contextlib
import json
import socket
import subprocess
import threading
import uuid
from pathlib import Path

from paho.mqtt import client as paho

from tests.support import free_port, program, wait_for


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true"):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._program = program("mosquitto")
        self._process = None
        # As root, Mosquitto would otherwise become a user that cannot read the test's folder.
        (self.folder / "mosquitto.conf").write_text(
            f"user root\npersistence true\npersistence_location {self.folder}/\n"
            "max_queued_messages 200000\nset_tcp_nodelay true\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
        )

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    def start(self):
        with (self.folder / "mosquitto.log").open("ab") as log:
            command = [self._program, "-c", self.folder / "mosquitto.conf"]
            self._process = subprocess.Popen(command, stdout=log, stderr=log)
        wait_for(self._listening, "Mosquitto to listen")
        return self

    def stop(self, *, forget=False):
        """It saves its sessions and retained messages, unless told to forget them."""
        if self._process is not None:
            self._process.terminate()
            self._process.wait()
            self._process = None
        if forget:
            (self.folder / "mosquitto.db").unlink(missing_ok=True)

    def retained(self, topic_filter="#"):
        """What a new subscriber is given, by topic."""
        with Client(self.port, topic_filter) as client:
            client.sync()
            return {topic: payload for topic, payload, retained in client.messages if retained}

    def _listening(self):
        assert self._process.poll() is None, (self.folder / "mosquitto.log").read_text()
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True
        return False


class Client:
    """Keeps each message as (topic, payload, retained). JSON is parsed, strictly."""

    def __init__(self, port, *filters, session="", prepare=lambda client: None):
        self.messages = []
        self._filters = filters
        self._echo = f"echo/{uuid.uuid4().hex}"
        self._echoed = threading.Event()
        self._subscribed = threading.Event()
        self._client = paho.Client(paho.CallbackAPIVersion.VERSION2, session, not session)
        self._client.on_connect = self._subscribe
        self._client.on_subscribe = lambda *_: self._subscribed.set()
        self._client.on_message = self._keep
        self._client.reconnect_delay_set(0.1, 0.2)
        prepare(self._client)
        self._client.connect("127.0.0.1", port)
        self._client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client.loop_start()
        assert self._subscribed.wait(60)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def publish(self, topic, payload, *, retain=False, qos=1):
        encoded = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        self._client.publish(topic, encoded, qos, retain)

    def sync(self):
        """Wait until the broker has all that we sent, and we all that it had for us."""
        self._echoed.clear()
        self._client.publish(self._echo, "echo", 1)
        assert self._echoed.wait(90)

    def on(self, topic):
        return [payload for where, payload, _ in list(self.messages) if where == topic]

    def latest(self, topic, accept=lambda payload: True):
        """Wait until the newest message on a topic is as wanted, and return it."""

        def wanted():
            payloads = self.on(topic)[-1:]
            return [payload for payload in payloads if accept(payload)]

        return wait_for(wanted, f"a message on {topic}")[0]

    def _subscribe(self, client, *_):
        client.subscribe([(topic, 1) for topic in (*self._filters, self._echo)])

    def _keep(self, client, userdata, message):
        if message.topic == self._echo:
            self._echoed.set()
            return
        payload = message.payload
        if payload.startswith(b"{"):
            payload = json.loads(payload, parse_constant=_refuse_constant)
        self.messages.append((message.topic, payload, message.retain))


def _refuse_constant(name):
    raise AssertionError(f"{name} is not JSON")
