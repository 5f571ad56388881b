"""Each unit's history among the references, with the fan of cuts on its end of life."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from service.cli.output import figure, print_notes
from service.cli.predict_report import interval_name
from service.cli.predict_tables import Prediction
from service.monitor import messages
from service.monitor.prognosis import ClassKnowledge
from service.words import number

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_UNITS = 12
_MOST_REFERENCES = 200
_MOST_POINTS = 500
_FARTHEST_ESTIMATES = 3


def draw_predictions(
    predictions: Sequence[Prediction], knowledge: ClassKnowledge, path: Path
) -> None:
    shown = predictions[:_MOST_UNITS]
    if len(shown) < len(predictions):
        print_notes([f"{path} shows the first {_MOST_UNITS} units"])
    columns = math.ceil(math.sqrt(len(shown) * 0.75))
    rows = math.ceil(len(shown) / columns)
    with figure(path, width=4 + 4.5 * columns, height=1.5 + 3.3 * rows) as drawing:
        legend: dict[str, Artist] = {}
        for place, prediction in enumerate(shown, 1):
            axes = drawing.add_subplot(rows, columns, place)
            _draw_unit(axes, prediction, knowledge)
            handles, labels = axes.get_legend_handles_labels()
            legend.update(zip(labels, handles, strict=True))
        drawing.legend(list(legend.values()), list(legend), loc="outside lower center", ncols=5)


def _draw_unit(axes: "Axes", prediction: Prediction, knowledge: ClassKnowledge) -> None:
    estimate, history = prediction
    library = knowledge.library
    level = library.failure_level if library else knowledge.threshold or 0.0
    _draw_references(axes, knowledge, {each["unit"] for each in estimate.get("nearest", ())})
    ages, values, _ = history.points()
    axes.plot(ages, values, ".-", color="k", lw=1.5, ms=3, label="history", zorder=4)
    name = "typical failure level" if knowledge.threshold is None else "threshold"
    axes.axhline(level, color="C3", ls="--", lw=1, label=name)
    title = estimate["asset"]
    if (life := estimate["rul"]) is not None:
        _draw_fan(axes, life, (history.last_age, history.level), level)
        left = (
            "no failure in sight"
            if life["estimate"] is None
            else f"{number(life['estimate'])} {knowledge.age_unit} left"
        )
        title = f"{title}: {left} ({life['method']})"
    axes.set_title(title)
    axes.set_xlabel(f"Age ({knowledge.age_unit})")
    axes.set_ylabel(f"Value ({knowledge.unit})" if knowledge.unit else "Value")


def _draw_references(axes: "Axes", knowledge: ClassKnowledge, nearest: set[str]) -> None:
    references = knowledge.library.references if knowledge.library else ()
    step = 1 + len(references) // _MOST_REFERENCES
    for place, reference in enumerate(references):
        rows = slice(None, None, -1 - len(reference.ages) // _MOST_POINTS)
        curve = reference.ages[rows], reference.values[rows]
        if reference.unit in nearest:
            axes.plot(*curve, color="C1", lw=0.9, label="nearest references", zorder=2)
        elif place % step == 0:
            axes.plot(*curve, color="0.82", lw=0.6, label="references", zorder=1)


def _draw_fan(
    axes: "Axes", life: messages.RemainingLife, now: tuple[float, float], level: float
) -> None:
    """Wedges from the present to the ages at which each cut lets the life end."""
    age, value = now
    left, right = axes.get_xlim()
    farthest = max(right, age + _FARTHEST_ESTIMATES * (life["estimate"] or age - left))
    for depth, cut in enumerate(cut for cut in life["cuts"] if cut["alpha"] < 1):
        # An unbounded or vast end runs off the right edge.
        ends = [
            min(age + (math.inf if end is None else end), 20 * farthest - 19 * left)
            for end in (cut["lower"], cut["upper"])
        ]
        right = max(right, min(ends[1], farthest))
        axes.fill(
            [age, *ends],
            [value, level, level],
            color="C0",
            alpha=min(0.15 + 0.08 * depth, 0.6),
            lw=0,
            label=interval_name(cut["alpha"]),
            zorder=3,
        )
    if life["estimate"] is not None:
        axes.plot(age + life["estimate"], level, "o", color="C0", label="expected end", zorder=5)
    axes.set_xlim(left, right + 0.02 * (right - left))
