"""A monitor without a broker, for commands given while the service is stopped."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from service.config.gateway import Config
from service.monitor.monitor import Monitor
from service.monitor.plant import load_plant, plant_cache
from service.store.store import Store


class _Silence:
    """Events wait in the outbox, and the rest is published afresh at the next start."""

    def retain(self, topic: str, payload: bytes) -> None: ...

    def forget(self, topic: str) -> None: ...

    def send_once(self, topic: str, payload: bytes) -> None: ...


@contextlib.contextmanager
def offline_monitor(config: Config, path: Path) -> Iterator[Monitor]:
    with Store.writing(config.gateway.data_dir) as store:
        plant = load_plant(config, path, learned=store.lives.library(), cache=plant_cache(config))
        yield Monitor(plant, store, _Silence())
