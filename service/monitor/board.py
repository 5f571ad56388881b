"""What the web side may read. The worker replaces immutable entries, and never changes one."""

import logging
from collections import Counter, deque
from dataclasses import dataclass, field
from typing import cast

from pydantic_core import from_json
from typing_extensions import TypedDict

from service.monitor import messages

_REJECTIONS_KEPT = 100

_log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class AssetView:
    encoded: bytes
    """The estimate as JSON, which takes a quarter of the memory of its dictionaries."""
    asset_class: str | None
    """None for equipment."""
    label: str
    heard: float | None
    """When its quietest signal last spoke, in seconds since 1970."""
    stale_at: float | None
    """When it counts as silent, unless heard from again."""

    @property
    def estimate(self) -> messages.Estimate:
        """Parsed at each use."""
        return cast("messages.Estimate", from_json(self.encoded))


class Rejection(TypedDict):
    time: str
    topic: str
    asset: str | None
    reason: str
    stored: bool
    """True where only a part, such as the time, was refused."""


@dataclass
class Board:
    assets: dict[str, AssetView] = field(default_factory=dict)
    alarms: dict[str, tuple[messages.Alarm, ...]] = field(default_factory=dict)
    readings: Counter[str] = field(
        default_factory=lambda: Counter(accepted=0, duplicate=0, rejected=0)
    )
    rejections: deque[Rejection] = field(default_factory=lambda: deque(maxlen=_REJECTIONS_KEPT))
    ignored_messages: int = 0
    estimates: int = 0
    asset_failures: int = 0
    """Unexpected errors, each confined to one asset."""
    version: int = 0
    """Rises with each change of `assets` or `alarms`."""

    def note_failure(self, asset: str) -> None:
        """Call it while handling the exception. A flood of them must not flood the log."""
        self.asset_failures += 1
        if self.asset_failures <= 10 or self.asset_failures % 1000 == 0:
            _log.exception("the asset %r failed; the others carry on", asset)

    def show_asset(self, asset: str, view: AssetView | None) -> None:
        if view is None:
            self.assets.pop(asset, None)
        else:
            self.assets[asset] = view
        self.version += 1

    def show_alarms(self, asset: str, alarms: tuple[messages.Alarm, ...]) -> None:
        if alarms:
            self.alarms[asset] = alarms
        else:
            self.alarms.pop(asset, None)
        self.version += 1
