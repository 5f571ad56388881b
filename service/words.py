"""Numbers and option names as people read them, for tables, messages and alarm texts."""

import math


def number(value: float | None, digits: int = 3) -> str:
    """Rounded to significant digits: 71,000; 0.885; 1.06e-05; ∞ for no bound."""
    if value is None or math.isinf(value):
        return "∞"
    rounded = f"{value:.{digits}g}"
    return (
        f"{float(rounded):,.0f}" if 10 ** min(digits, 3) <= abs(float(rounded)) < 1e15 else rounded
    )


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def flag_for(key: str) -> str:
    """The command line's spelling of a key: `--date-order` for `date_order`."""
    return f"--{key.replace('_', '-')}"
