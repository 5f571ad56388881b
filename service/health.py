"""Whether the service is making progress, and whether readings can reach it."""

from dataclasses import dataclass

from service.monitor.monitor import Monitor
from service.mqtt.inbox import Inbox
from service.mqtt.link import Link
from service.mqtt.publisher import Publisher
from service.worker import Worker


@dataclass
class Health:
    """Any thread may ask."""

    monitor: Monitor
    worker: Worker
    link: Link
    publisher: Publisher
    inbox: Inbox
    config_problem: str | None = None
    """Why the last reload was refused."""

    @property
    def alive(self) -> bool:
        """False only where a restart would help."""
        return self.link.alive and not self.worker.stalled

    def progress_problems(self) -> list[str]:
        stuck = None if self.alive else "the worker or the MQTT thread has stopped making progress"
        return [problem for problem in (stuck, self.worker.disk_problem) if problem]

    def readiness_problems(self) -> list[str]:
        starting = None if self.worker.caught_up else "estimating the stored assets"
        others = (starting, self.link.problem, self.publisher.problem)
        return [*self.progress_problems(), *(problem for problem in others if problem)]
