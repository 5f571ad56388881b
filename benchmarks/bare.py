"""The baselines of the service, each a process that prints a line when it is ready.

`imports`, `discard PORT TOPICS COUNT` or `echo PORT TOPICS DATABASE`. Each runs until it is ended.
"""

import importlib
import signal
import socket
import sqlite3
import sys

from paho.mqtt import client as paho

ECHOES = "echo"
_DEPENDENCIES = ("numpy", "numba", "pydantic.main", "aiohttp.web", "prometheus_client", "typer")


def imports() -> None:
    """What the service cannot do without: its dependencies, and one kernel from the cache."""
    for name in _DEPENDENCIES:
        importlib.import_module(name)
    importlib.import_module("numba").njit(cache=True)(_double)(1.0)
    print("ready", flush=True)
    signal.pause()


def discard(port: str, topics: str, count: str) -> None:
    left = int(count)

    def take(*_: object) -> None:
        nonlocal left
        left -= 1
        if not left:
            print("done", flush=True)

    _listen(port, topics, take)


def echo(port: str, topics: str, database: str) -> None:
    connection = sqlite3.connect(database, isolation_level=None)
    connection.executescript(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
        "CREATE TABLE IF NOT EXISTS readings (topic, payload)"
    )

    def take(client: paho.Client, _: object, message: paho.MQTTMessage) -> None:
        connection.execute("INSERT INTO readings VALUES (?, ?)", (message.topic, message.payload))
        client.publish(f"{ECHOES}/{message.topic}", message.payload, qos=1)

    _listen(port, topics, take)


def _double(number: float) -> float:
    return 2 * number


def _listen(port: str, topics: str, take: paho.CallbackOnMessage) -> None:
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.on_message = take
    client.on_subscribe = lambda *_: print("ready", flush=True)
    client.connect("127.0.0.1", int(port), keepalive=600)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.subscribe(topics, qos=1)
    client.loop_forever()


if __name__ == "__main__":
    {"imports": imports, "discard": discard, "echo": echo}[sys.argv[1]](*sys.argv[2:])
