"""Keeps the disk bounded by condensing old readings, a life at a time."""

from service.monitor.fleet import Fleet
from service.monitor.plant import Plant
from service.store.store import Store

PERIOD = 600.0
_WEEK = 7 * 86_400.0


def condense_one_life(plant: Plant, fleet: Fleet, store: Store, now: float) -> bool:
    """False if none needed it. Estimates do not change: they rest on the checkpoints."""
    limits = plant.config.retention
    due = store.lives.next_to_condense(
        large=limits.max_raw + limits.condensed,
        small=limits.condensed,
        before=now - min(max(limits.raw, PERIOD), _WEEK),
    )
    if due is None:
        return False
    life, name = due
    removed = 0
    # Without its class there is no telling which signals are events, so nothing is taken.
    if (asset := fleet.assets.get(name)) is not None:
        signals = asset.entry.asset_class.signals
        removed = store.readings.condense(
            life,
            before=now - limits.raw,
            newest=limits.max_raw,
            keep=limits.condensed,
            spare=[signal for signal in signals if signals[signal].events],
        )
        counters = (signal for signal in signals if signals[signal].counter)
        removed += sum(store.readings.drop_repeats(life, signal) for signal in counters)
    store.lives.note_condensed(life, removed, now)
    return True
