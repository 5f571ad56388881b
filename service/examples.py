"""Finds the bundled example configs, models and simulated libraries."""

from pathlib import Path

_PACKAGE = Path(__file__).parent

# A wheel carries the checkout's `configs` folder inside the package.
EXAMPLES = (
    _PACKAGE / "_configs" if (_PACKAGE / "_configs").is_dir() else _PACKAGE.parent / "configs"
)
