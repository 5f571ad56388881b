"""Simulated machines that wear in one of two ways: slowly, or late and fast."""

import numpy as np

SIGNALS = ("heat", "flow", "noise", "speed", "spare")
DIRECTIONS = np.array([[1.0, -1.0, 0.5, 1.0, 0.0], [1.0, -0.5, 1.0, -1.0, 0.0]])


def machine(seed, mode=None):
    """Ages, and a row of signals for each. It fails at the last."""
    random = np.random.default_rng(seed)
    mode = seed % 2 if mode is None else mode
    ages = np.arange(1.0, round(random.lognormal(np.log(100), 0.25)))
    wear = np.exp((ages - ages[-1]) / (50, 20)[mode])
    offsets = random.normal(0, 0.1, len(SIGNALS))
    return ages, random.normal(np.outer(wear, DIRECTIONS[mode]) + offsets, 0.1).round(3)


def write_table(path, seeds, rows=None):
    lines = [",".join(["unit", "age", *SIGNALS])]
    for seed in seeds:
        table = np.column_stack(machine(seed))[:rows].tolist()
        lines += [",".join(map(str, [f"u{seed}", *row])) for row in table]
    path.write_text("\n".join(lines))
    return path
