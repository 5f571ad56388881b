"""Small simulated plants that several tests share."""

import numpy as np

# No library, so the service starts quickly and estimates by the trend.
WEAR = """
[classes.wear]
unit = "mm"
threshold = 100
sensor = { sigma = 0.1 }

[[classes.wear.alarms]]
name = "deep"
severity = "major"
above = 80

[[assets]]
class = "wear"
topic = "hall/{id}/wear"
"""


def wear_life(seed, readings=40):
    """Ages and values that rise from 1 to just past 100, in about 1,000 cycles."""
    random = np.random.default_rng(seed)
    ages = np.linspace(0, 1000 * random.lognormal(0, 0.15), readings)
    values = 1 + 101 * (ages / ages[-1]) ** 1.5 + random.normal(0, 0.1, readings)
    return list(zip(ages.round(1).tolist(), values.round(3).tolist(), strict=True))


def write_library(path, units=25):
    rows = [f"u{unit},{age},{value}" for unit in range(units) for age, value in wear_life(unit)]
    path.write_text("\n".join(["unit,age,value", *rows]) + "\n")
    return path
