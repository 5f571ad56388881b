"""The one thread that touches the monitor and the disk, so that the event loop never has to."""

import logging
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from prognostics import InputError
from service.monitor.monitor import Monitor
from service.mqtt.inbox import Delivery, Inbox
from service.mqtt.link import Link
from service.mqtt.publisher import Publisher
from service.mqtt.status import StatusReporter
from service.store.database import is_damage

STALLED_AFTER = 120.0
_BATCH = 2000
_TICK = 1.0
_DISK_RETRY = 1.0
_FAREWELL = 5.0
# While readings pour in, estimates get this share of the time, and can save up this much of it.
_ESTIMATE_SHARE = 0.1
_ESTIMATE_CREDIT = 0.1
_ESTIMATE_SLICE = 0.01
_FIRST_SLICE = 1.0
# They pour in once a burst has come faster than this many a second, and until there is a lull.
_POURING_RATE = 1000
_BURST = 0.02
_LULL = 0.002

_Result = TypeVar("_Result")

_log = logging.getLogger(__name__)


class UnavailableError(OSError):
    """The worker cannot do it now."""


class Worker:
    """Commits a batch, acknowledges it, and estimates in the time that is left."""

    def __init__(
        self,
        monitor: Monitor,
        link: Link,
        publisher: Publisher,
        inbox: Inbox,
        status: StatusReporter,
    ) -> None:
        self.disk_problem: str | None = None
        self.caught_up = False
        """Every asset has been estimated since the start."""
        self.said_farewell = False
        self.finished: Future[None] = Future()
        self.on_library_change: Callable[[], object] = lambda: None
        self._monitor = monitor
        self._link = link
        self._publisher = publisher
        self._inbox = inbox
        self._status = status
        self._batch: list[Delivery] = []
        self._calls: deque[tuple[Callable[[Monitor], Any], Future[Any], bool]] = deque()
        self._stopping = False
        self._must_reload = False
        self._credit = _ESTIMATE_CREDIT
        self._beat = self._calm_at = self._listening_since = time.monotonic()
        self._next_tick = 0.0
        self._thread = threading.Thread(target=self._run, name="worker", daemon=True)

    @property
    def stalled(self) -> bool:
        return time.monotonic() - self._beat > STALLED_AFTER or self.finished.done()

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Finish what is in hand; `finished` tells when."""
        self._stopping = True
        self._inbox.wake()

    def call(self, work: Callable[[Monitor], _Result], *, writes: bool = True) -> Future[_Result]:
        """Run something on the worker's thread. A read is served even while the disk is full."""
        future: Future[_Result] = Future()
        if self._stopping or self.finished.done():
            future.set_exception(UnavailableError("the service is stopping"))
        else:
            self._calls.append((work, future, writes))
            self._inbox.wake()
        return future

    def _run(self) -> None:
        try:
            while not self._stopping:
                self._guarded(self._step)
            self._guarded(self._wind_up)
        except BaseException as error:
            self.finished.set_exception(error)
        else:
            self.finished.set_result(None)

    def _guarded(self, step: Callable[[], None]) -> None:
        try:
            if self._must_reload:
                self._recover()
            step()
        except sqlite3.OperationalError as error:
            if is_damage(error):
                raise
            self._sit_out(error)

    def _step(self) -> None:
        now = time.monotonic()
        self._credit = min(self._credit + _ESTIMATE_SHARE * (now - self._beat), _ESTIMATE_CREDIT)
        self._beat = now
        self._link.subscribe(self._monitor.subscriptions)
        self._take_in()
        self._answer_calls()
        if self._must_reload:
            return
        self._estimate()
        self.caught_up = self.caught_up or self._monitor.has_estimated_all
        self._publisher.pump()
        if now >= self._next_tick:
            self._tick(now)
            self._publisher.pump()
        if not (self._batch or self._inbox or self._calls):
            lull_left = self._calm_at - time.monotonic()
            busy = self._monitor.fleet.changed
            self._inbox.wait(max(lull_left if busy else self._next_tick - now, 0))

    def _take_in(self) -> None:
        was_full = self._inbox.full
        self._batch = self._batch or self._inbox.take(_BATCH)
        if self._batch:
            if not self._monitor.clock.trusted:
                self._monitor.check_clock()
            stored = self._monitor.ingest(self._batch)
            self._link.acknowledge(self._batch[:stored])
            del self._batch[:stored]
            now = time.monotonic()
            calm_at = max(self._calm_at, now - _BURST) + stored / _POURING_RATE
            self._calm_at = min(calm_at, now + _LULL)
            self._note_disk_is_well()
        if was_full:
            self._link.flush()

    def _estimate(self) -> None:
        began = time.monotonic()

        def has_time() -> bool:
            # At the start, publishing between short slices would only contend for the GIL.
            undisturbed = not (self.caught_up or self._batch or self._inbox or self._calls)
            return time.monotonic() - began < (_FIRST_SLICE if undisturbed else _ESTIMATE_SLICE)

        if self._monitor.fleet.changed and (began >= self._calm_at or self._credit > 0):
            self._monitor.estimate(has_time)
            self._credit = max(self._credit - (time.monotonic() - began), -_ESTIMATE_SLICE)

    def _tick(self, now: float) -> None:
        self._next_tick = now + _TICK
        if self._link.problem is not None:
            self._listening_since = now
        self._monitor.tick(now - self._listening_since)
        if self._monitor.outdated_classes:
            self.on_library_change()

    def _answer_calls(self) -> None:
        for _ in range(len(self._calls)):
            work, future, writes = self._calls.popleft()
            if not future.set_running_or_notify_cancel():
                continue
            try:
                if writes and self._must_reload:
                    raise UnavailableError(self.disk_problem or "the service is recovering")
                future.set_result(work(self._monitor))
            except (InputError, UnavailableError) as error:
                future.set_exception(error)
            except sqlite3.Error as error:
                future.set_exception(UnavailableError(f"cannot use the database: {error}"))
                raise
            except Exception as error:
                future.set_exception(error)
                self._must_reload |= writes

    def _sit_out(self, error: sqlite3.Error) -> None:
        """Nothing in hand is acknowledged, so the broker keeps it, and what follows it."""
        directory = self._monitor.plant.config.gateway.data_dir
        problem = f"cannot write in {directory}: {error}; readings wait at the broker"
        if problem != self.disk_problem:
            _log.error("%s", problem)
        self.disk_problem, self._must_reload = problem, True
        retry_at = time.monotonic() + _DISK_RETRY
        while (left := retry_at - time.monotonic()) > 0 and not self._stopping:
            self._beat = self._listening_since = time.monotonic()
            self._answer_calls()
            self._publisher.pump()
            self._inbox.wait(left)

    def _recover(self) -> None:
        self._monitor.store.check_writable()
        self._monitor.load()
        self._must_reload = False
        if not (self._batch or self._inbox):
            self._note_disk_is_well()

    def _note_disk_is_well(self) -> None:
        if self.disk_problem is not None:
            _log.info("the database can be written again")
            self.disk_problem = None

    def _wind_up(self) -> None:
        """Store what has arrived, since QoS 0 will not come again, and send what is ready."""
        deadline = time.monotonic() + _FAREWELL
        self._batch += self._inbox.take(len(self._inbox))
        while self._batch:
            self._take_in()
        self._answer_calls()
        self._monitor.estimate(lambda: time.monotonic() < deadline - _FAREWELL / 2)
        self._monitor.release_held_estimates()
        self._status.report(running=False)
        self._publisher.drain(self._inbox.wait, deadline)
        self.said_farewell = self._publisher.idle
        self._monitor.tick()
        self._monitor.save_checkpoints()
