"""An MQTT broker for the demo alone: on loopback, with no logins and nothing kept on disk."""

import asyncio
import contextlib
import logging
import socket
import threading
from collections.abc import Iterator
from concurrent.futures import Future

from amqtt.broker import Broker

HOST = "127.0.0.1"
_STOP_TIMEOUT = 2.0


def choose_port(asked: int | None, usual: int) -> int:
    """The port asked for, where 0 is any; or else the usual one if it is free, or else any."""
    try:
        with socket.create_server((HOST, usual if asked is None else asked)) as probe:
            return int(probe.getsockname()[1])
    except OSError:
        if asked is not None:
            raise
    return choose_port(0, usual)


@contextlib.contextmanager
def embedded_broker(port: int) -> Iterator[None]:
    """It has a thread and a loop of its own, since it must outlast the service's farewell."""
    # It warns of every client that leaves, and of every one that tries MQTT 5 first.
    logging.getLogger("amqtt").setLevel(logging.CRITICAL)
    started: Future[None] = Future()
    stop = threading.Event()
    thread = threading.Thread(
        target=lambda: asyncio.run(_serve(port, started, stop)), name="broker", daemon=True
    )
    thread.start()
    try:
        started.result()
        yield
    finally:
        stop.set()
        thread.join(_STOP_TIMEOUT)


async def _serve(port: int, started: Future[None], stop: threading.Event) -> None:
    try:
        broker = Broker(
            {
                "listeners": {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}},
                "plugins": {
                    "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
                },
            }
        )
        await broker.start()
    except Exception as error:
        started.set_exception(OSError(f"the demo's broker on port {port}: {error}"))
        return
    started.set_result(None)
    await asyncio.to_thread(stop.wait)
    await broker.shutdown()
