"""Finds the bundled example configs, models and simulated libraries."""

from pathlib import Path
from typing import NamedTuple

_PACKAGE = Path(__file__).parent

# A wheel carries the checkout's `configs` folder inside the package.
EXAMPLES = (
    _PACKAGE / "_configs" if (_PACKAGE / "_configs").is_dir() else _PACKAGE.parent / "configs"
)
DEMO_CONFIG = EXAMPLES / "demo.toml"


class Replay(NamedTuple):
    """A simulated history, and how `alphacut replay` should publish it."""

    table: str
    topic: str
    signals: str = ""


class Starter(NamedTuple):
    """What goes with the example config `<kind>.toml`. Paths are relative to it."""

    files: tuple[str, ...]
    """Those that it names, if only in a comment."""
    replays: tuple[Replay, ...]
    caution: str


STARTERS = {
    "crack": Starter(
        ("data/simulated-crack-library.csv", "data/simulated-crack-model.toml"),
        (Replay("data/simulated-crack-history.csv", "plant/{id}/crack"),),
        "The library is SIMULATED, so its remaining lives say nothing of real assets.\n"
        "Replace or delete the `library` line before you connect a sensor.",
    ),
    "leak": Starter(
        ("models/pump-valve.toml", "data/simulated-leak-library.csv"),
        (
            Replay("data/simulated-leak-history.csv", "plant/{id}/leak"),
            Replay("data/simulated-pump-history.csv", "plant/{id}/pump"),
        ),
        "The tables are SIMULATED, and the model is a paper's case.\n"
        "Put your own rates and threshold in the model before you connect a sensor.",
    ),
    "ablation": Starter(
        ("data/simulated-ablation-library.csv",),
        (
            Replay(
                "data/simulated-ablation-history.csv",
                "plant/{id}/interruption",
                "current_a,current_b,current_c",
            ),
        ),
        "The tables are SIMULATED, and the endurance curve is an example.\n"
        "Put the maker's curve in the config before you connect a breaker.",
    ),
    "sf6": Starter(
        ("data/simulated-sf6-library.csv",),
        (Replay("data/simulated-sf6-history.csv", "plant/{id}/gas", "pressure,temperature"),),
        "The tables are SIMULATED, and the pressure levels are an example.\n"
        "Put the nameplate's levels in the config before you connect a sensor.",
    ),
}
