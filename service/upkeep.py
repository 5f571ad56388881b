"""The slow work that goes on beside intake: reloading the config, and recalibrating a class."""

import asyncio
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import TypeVar

from prognostics import InputError
from service.config.gateway import Config, load_config
from service.health import Health
from service.logs import configure_logging
from service.monitor.finished_life import FinishedLife
from service.monitor.monitor import Monitor
from service.monitor.plant import load_plant, plant_cache

_Result = TypeVar("_Result")

_log = logging.getLogger(__name__)


class Upkeep:
    """One job at a time, so that a recalibration cannot land on a class that has been replaced."""

    def __init__(self, path: Path, health: Health) -> None:
        self._path = path
        self._health = health
        self._reload_wanted = False
        self._stirred = asyncio.Event()

    def ask_for_reload(self) -> None:
        self._reload_wanted = True
        self.stir()

    def stir(self) -> None:
        self._stirred.set()

    async def run(self) -> None:
        while await self._stirred.wait():
            self._stirred.clear()
            try:
                if self._reload_wanted:
                    self._reload_wanted = False
                    await self._reload()
                await self._recalibrate()
            except Exception:
                _log.exception("background work failed; the earlier calibration stays in use")

    async def _reload(self) -> None:
        running = self._health.monitor.plant.config
        try:
            learned = await self._ask(lambda monitor: monitor.store.lives.library(), writes=False)
            config = _reloadable(await _in_background(lambda: load_config(self._path)), running)
            plant = await _in_background(
                lambda: load_plant(config, self._path, learned=learned, cache=plant_cache(config))
            )
            await self._ask(lambda monitor: monitor.reconfigure(plant))
        except (InputError, OSError) as error:
            self._health.config_problem = str(error)
            _log.error("kept the running config, since the new one is refused: %s", error)
        else:
            self._health.config_problem = None
            configure_logging(config.log)
            _log.info("reloaded %s", self._path)

    async def _recalibrate(self) -> None:
        while (outdated := await self._ask(_take_outdated, writes=False)) is not None:
            await self._recalibrate_class(*outdated)

    async def _recalibrate_class(self, name: str, stored: list[str]) -> None:
        asset_class = self._health.monitor.plant.classes.get(name)
        if asset_class is not None:
            lives = map(FinishedLife.model_validate_json, stored)
            prognosis = await _in_background(lambda: asset_class.recalibrated(lives))
            await self._ask(lambda monitor: monitor.adopt(name, prognosis), writes=False)
            _log.info("recalibrated the class %s; learned lives: %d", name, len(stored))

    async def _ask(self, work: Callable[[Monitor], _Result], *, writes: bool = True) -> _Result:
        return await asyncio.wrap_future(self._health.worker.call(work, writes=writes))


def _take_outdated(monitor: Monitor) -> tuple[str, list[str]] | None:
    if not monitor.outdated_classes:
        return None
    name = monitor.outdated_classes.pop()
    return name, monitor.store.lives.library(name)


def _reloadable(new: Config, running: Config) -> Config:
    """The new config, with the parts that only a restart can change left as they are."""
    fixed = {key: getattr(running.gateway, key) for key in ("id", "data_dir", "threads")}
    gateway = new.gateway.model_copy(update=fixed)
    kept = new.model_copy(update={"gateway": gateway, "mqtt": running.mqtt, "http": running.http})
    for table in ("gateway", "mqtt", "http"):
        if getattr(kept, table).model_dump() != getattr(new, table).model_dump():
            _log.warning("the changes to [%s] take effect at the next restart", table)
    return kept


async def _in_background(work: Callable[[], _Result]) -> _Result:
    """Unlike `asyncio.to_thread`, it does not hold up a shutdown."""
    future: Future[_Result] = Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=run, name="upkeep", daemon=True).start()
    return await asyncio.wrap_future(future)
