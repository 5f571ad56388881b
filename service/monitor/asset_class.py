"""A class at work: its indicator, its calibrated estimators and its alarm rules."""

import dataclasses
import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from prognostics import Cache, InputError
from prognostics.similarity import History, ReferenceLibrary
from service.config.base import suggestion
from service.config.classes import ClassSettings
from service.config.indicators import Sf6Settings
from service.errors import blaming
from service.formats.tables import Table, read_table
from service.monitor.ablation import AblationIndicator
from service.monitor.direct import DirectIndicator, HealthIndicator, condition_of
from service.monitor.finished_life import FinishedLife
from service.monitor.prognosis import ClassKnowledge, Prognosis, Subject
from service.monitor.rules import LimitRule, Rule, built_in_rules, limit_rule
from service.monitor.sf6 import Sf6Indicator
from service.monitor.tracking import Indicator

if TYPE_CHECKING:
    from service.monitor.physics import LiveModel


@dataclass(eq=False)
class AssetClass:
    name: str
    settings: ClassSettings
    indicator: Indicator
    configured: ClassKnowledge
    """What the config and its files say, without the lives learned here."""
    prognosis: Prognosis
    """Replaced whenever the library has grown."""
    notes: tuple[str, ...]
    """What the reader of the library had to say."""
    cache: Cache | None

    def __post_init__(self) -> None:
        known = self.configured
        self.limit_rules: list[LimitRule] = [
            limit_rule(alarm, age_unit=known.age_unit, unit=known.unit, sigma=known.sensor.sigma)
            for alarm in self.settings.alarms
        ]
        self.level_rules = [rule for rule in self.limit_rules if rule.watches == "level"]
        self.rules: dict[str, Rule] = {
            **built_in_rules(self.settings.disabled_alarms),
            **{rule.name: rule for rule in self.limit_rules},
        }
        self.signals = self.indicator.signals
        self.model_inputs = known.model.extra_signals if known.model else ()

    @property
    def fingerprint(self) -> str:
        """Changes with whatever would make a stored tracker mean something else."""
        settings, library = self.settings, self.configured.library
        index = library.fingerprint if settings.signals and library else None
        sensor = settings.sensor if settings.indicator else None
        inputs = settings.indicator, sensor, index, self.configured.age_unit, self.model_inputs
        return hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]

    def rehearse(self) -> None:
        """Estimate for a made-up asset, so that the first reading need not wait for kernels."""
        known = self.prognosis.knowledge
        end = known.library.failure_level if known.library else known.threshold or 0.0
        step = 0.01 * (abs(end) or 1.0) * (-1 if known.rising is False else 1)
        signatures = known.library.references[0].signatures[0].tolist() if known.library else ()
        history = History()
        for age in range(20):
            history.add(age, end - step * (40 - age), signatures)
        self.prognosis.outlook(Subject(asset="", readings=20), condition_of(history, known.sensor))

    def recalibrated(self, learned: Iterable[FinishedLife]) -> Prognosis:
        """Slow, so for the background."""
        lives = learned if self.settings.learn else ()
        return Prognosis(_with_lives(self.configured, self.indicator, lives), cache=self.cache)


def load_class(
    name: str,
    settings: ClassSettings,
    *,
    alphas: tuple[float, ...],
    more_alphas: Sequence[float] = (),
    learned: Iterable[FinishedLife] = (),
    cache: Cache | None = None,
) -> AssetClass:
    """Read the class's library and model, and calibrate. Errors name the key within the class."""
    age_unit = settings.effective_age_unit
    unit = settings.effective_unit
    model = _model(settings, age_unit, unit, cache)
    threshold, rising = _threshold(settings, model)
    table = _table(settings, age_unit, unit)
    indicator, library = _indicator_and_library(settings, table, threshold, rising)
    _check_gauges(settings, indicator)
    knowledge = ClassKnowledge(
        threshold=threshold,
        rising=library.rising if library else rising,
        unit=unit,
        age_unit=age_unit,
        sensor=settings.sensor.build(),
        alphas=alphas,
        more_alphas=(*more_alphas, *(alarm.alpha for alarm in settings.alarms)),
        horizon=settings.horizon or (model.horizon if model else None),
        library=library,
        library_is_learned=library is None,
        trend=settings.indicator is None,
        model=model,
        belief=settings.knowledge,
        advisor=settings.advice.build() if settings.advice else None,
    )
    lives = learned if settings.learn else ()
    prognosis = Prognosis(_with_lives(knowledge, indicator, lives), cache=cache)
    notes = table.notes if table else ()
    return AssetClass(name, settings, indicator, knowledge, prognosis, notes, cache)


def _with_lives(
    knowledge: ClassKnowledge, indicator: Indicator, lives: Iterable[FinishedLife]
) -> ClassKnowledge:
    units = knowledge.unit, knowledge.age_unit
    learned = [life for life in lives if (life.unit, life.age_unit) == units]
    if not learned:
        return knowledge
    threshold, rising = knowledge.threshold, knowledge.rising
    if rising is None:  # the lives tell it better than an asset's first reading
        rising = ReferenceLibrary(map(FinishedLife.reference, learned), threshold).rising
    if isinstance(indicator, HealthIndicator):
        usable = (life for life in learned if life.signals.keys() >= indicator.signals.keys())
        ended = [life.fused_by(indicator.index) for life in usable]
    else:
        # The threshold may have been another when a life was recorded, or on another gateway.
        ended = [life.ended_at(threshold, rising=rising).reference() for life in learned]
    configured = knowledge.library.references if knowledge.library else ()
    library = ReferenceLibrary([*configured, *ended], threshold, rising=rising)
    return dataclasses.replace(knowledge, library=library, rising=rising)


def _model(
    settings: ClassSettings, age_unit: str, unit: str, cache: Cache | None
) -> "LiveModel | None":
    if settings.model is None:
        return None
    # Imported here, since most classes have no model and a start would wait for it.
    from service.monitor.physics import load_live_model

    threshold = settings.threshold
    if threshold is None and settings.indicator is not None:
        threshold = settings.indicator.threshold
    with blaming("model: "):
        return load_live_model(
            settings.model,
            threshold=threshold,
            horizon=settings.horizon,
            age_unit=age_unit,
            unit=unit,
            cache=cache,
        )


def _threshold(
    settings: ClassSettings, model: "LiveModel | None"
) -> tuple[float | None, bool | None]:
    """The threshold and whether the value rises to it, as far as the config settles them."""
    threshold = settings.threshold
    rising = None if settings.direction is None else settings.direction == "rising"
    if (source := settings.indicator or model) is not None:
        threshold = source.threshold if threshold is None else threshold
        rising = source.rising if rising is None else rising
    return threshold, rising


def _table(settings: ClassSettings, age_unit: str, unit: str) -> Table | None:
    if settings.library is None:
        return None
    with blaming("library: "):
        return read_table(
            settings.library, settings.table, signals=settings.signals, age_unit=age_unit, unit=unit
        )


def _indicator_and_library(
    settings: ClassSettings, table: Table | None, threshold: float | None, rising: bool | None
) -> tuple[Indicator, ReferenceLibrary | None]:
    sensor, library = settings.sensor.build(), None
    with blaming(f"library: {settings.library}: "):
        if table is not None and settings.signals:
            fused = HealthIndicator.learn(table.curves, settings.signals, sensor)
            return fused, fused.index.library
        if table is not None:
            library = ReferenceLibrary.from_curves(table.single(), threshold, rising=rising)
    if settings.indicator is None or threshold is None:
        return DirectIndicator(sensor), library
    if isinstance(settings.indicator, Sf6Settings):
        return Sf6Indicator(settings.indicator, threshold=threshold, sensor=sensor), library
    return AblationIndicator(settings.indicator, threshold=threshold, sensor=sensor), library


def _check_gauges(settings: ClassSettings, indicator: Indicator) -> None:
    for place, alarm in enumerate(settings.alarms):
        if alarm.gauge is not None and alarm.gauge not in indicator.gauges:
            cause = f"unknown gauge; {suggestion(alarm.gauge, indicator.gauges)}"
            raise InputError(f"alarms[{place}].gauge: {cause}")
