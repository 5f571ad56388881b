"""Starts the service's parts, runs them until a signal comes, and stops them in order."""

import asyncio
import contextlib
import gc
import logging
import signal
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from prognostics import set_thread_limit
from service import systemd
from service.config.gateway import Config, check_secrets
from service.control import serve_control
from service.health import Health
from service.monitor.commands import Command
from service.monitor.monitor import Monitor
from service.monitor.plant import load_plant, plant_cache
from service.mqtt.connection import Login
from service.mqtt.inbox import Inbox
from service.mqtt.link import Link
from service.mqtt.publisher import Publisher
from service.mqtt.status import OFFLINE, StatusReporter
from service.store.store import Store
from service.upkeep import Upkeep
from service.web.server import serve_http
from service.worker import Worker

_SHUTDOWN_TIMEOUT = 20.0

Companion = Callable[[Health], Coroutine[Any, Any, None]]
"""Runs beside the service, which stops when it returns."""

_log = logging.getLogger(__name__)


def run_gateway(config: Config, path: Path, companion: Companion | None = None) -> None:
    check_secrets(config, path)
    set_thread_limit(config.gateway.threads)
    with Store.writing(config.gateway.data_dir) as store:
        health = _assemble(config, path, store)
        # What exists now lives to the end, so the collector need not look at it again.
        gc.collect()
        gc.freeze()
        asyncio.run(_serve(health, path, companion))


def _assemble(config: Config, path: Path, store: Store) -> Health:
    _log.info("loading %s; the first start compiles and calibrates", path)
    plant = load_plant(config, path, learned=store.lives.library(), cache=plant_cache(config))
    for name, asset_class in plant.classes.items():
        for note in asset_class.notes:
            _log.info("the library of %s: %s", name, note)
        # A class that cannot estimate must still store its readings; its assets report the fault.
        with contextlib.suppress(Exception):
            asset_class.rehearse()
    inbox = Inbox()
    client_id = config.mqtt.client_id or f"alphacut-{config.gateway.id}"
    link = Link(Login(config.mqtt, client_id, will=(config.topics.status, to_json(OFFLINE))), inbox)
    publisher = Publisher(link, store.outbox)
    status = StatusReporter(config, publisher)
    monitor = Monitor(plant, store, publisher)
    link.subscribe(monitor.subscriptions)
    return Health(monitor, Worker(monitor, link, publisher, inbox, status), link, publisher, inbox)


async def _serve(health: Health, path: Path, companion: Companion | None) -> None:
    loop, worker, config = asyncio.get_running_loop(), health.worker, health.monitor.plant.config
    stop, upkeep = asyncio.Event(), Upkeep(path, health)
    loop.add_signal_handler(signal.SIGTERM, stop.set)
    loop.add_signal_handler(signal.SIGINT, stop.set)
    loop.add_signal_handler(signal.SIGHUP, upkeep.ask_for_reload)
    worker.on_library_change = lambda: loop.call_soon_threadsafe(upkeep.stir)

    async def execute(command: Command) -> str:
        return await asyncio.wrap_future(worker.call(lambda monitor: monitor.execute(command)))

    async with serve_http(config.http, health), serve_control(config.gateway.data_dir, execute):
        health.link.start()
        worker.start()
        systemd.notify("READY=1")
        scheme = "https" if config.http.cert_file else "http"
        _log.info("running; the status page is at %s://%s/", scheme, config.http.address)
        finished = asyncio.wrap_future(worker.finished)
        jobs = [stop.wait(), upkeep.run(), _feed_watchdog(health)]
        jobs += [companion(health)] if companion else []
        tasks: list[asyncio.Future[Any]] = [asyncio.create_task(job) for job in jobs]
        done, _ = await asyncio.wait([finished, *tasks], return_when=asyncio.FIRST_COMPLETED)
        systemd.notify("STOPPING=1")
        for task in tasks:
            task.cancel()
        worker.stop()
        await asyncio.wait([finished], timeout=_SHUTDOWN_TIMEOUT)
        # Unless the worker has said farewell, the broker must publish the will.
        await asyncio.to_thread(health.link.stop, cleanly=worker.said_farewell)
    for ended in (*done, finished):
        with contextlib.suppress(asyncio.InvalidStateError):
            ended.result()
    _log.info("stopped")


async def _feed_watchdog(health: Health) -> None:
    period = systemd.watchdog_period()
    while True:
        await asyncio.sleep(period or 3600)
        if health.alive:
            systemd.notify(
                f"WATCHDOG=1\nSTATUS={'; '.join(health.readiness_problems()) or 'ready'}"
            )
