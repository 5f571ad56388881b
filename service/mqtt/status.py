"""Says on the broker whether the service is running."""

import os
import time

from pydantic_core import to_json

from service.config.gateway import Config
from service.monitor.messages import Status
from service.mqtt.publisher import Publisher
from service.mqtt.topics import THIN_EDGE_HEALTH

ONLINE: Status = {"status": "online"}
OFFLINE: Status = {"status": "offline"}


class StatusReporter:
    """A connection has one will, so after a crash the thin-edge.io mirror still says `up`."""

    def __init__(self, config: Config, publisher: Publisher) -> None:
        self._config = config
        self._publisher = publisher
        self.report(running=True)

    def report(self, *, running: bool) -> None:
        self._publisher.retain(self._config.topics.status, to_json(ONLINE if running else OFFLINE))
        if self._config.mqtt.thin_edge:
            health = {
                "status": "up" if running else "down",
                "pid": os.getpid(),
                "time": time.time(),
            }
            self._publisher.retain(THIN_EDGE_HEALTH, to_json(health))
