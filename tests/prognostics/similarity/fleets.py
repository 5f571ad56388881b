"""Simulated fleets. Values rise from about 0 to the threshold 1, in about 200 units of age."""

import numpy as np

from prognostics.similarity import ReferenceLibrary

AGES = np.arange(0.0, 2000.0, 4.0)


def wiener(random):
    return np.cumsum(random.normal(0.02 * random.lognormal(0, 0.2), 0.024, len(AGES)))


def gamma(random):
    return np.cumsum(random.gamma(0.6, 0.02 / 0.6, len(AGES)))


def exponential(random):
    life, bend = 200 * random.lognormal(0, 0.3), random.lognormal(1.1, 0.2)
    return random.normal(np.expm1(bend * np.minimum(AGES / life, 3)) / np.expm1(bend), 0.02)


def knee(random):
    onset, fall = 200 * random.weibull(3), 80 * random.lognormal(0, 0.25)
    wear = random.normal(0, 0.02) + 0.0005 * AGES + np.maximum(AGES - onset, 0) / fall
    return random.normal(wear, 0.015)


def steady(random):
    """Each unit keeps its own pace."""
    return np.cumsum(random.normal(0.02 * random.lognormal(0, 0.22), 0.008, len(AGES)))


PROCESSES = (wiener, gamma, exponential, knee, steady)


def lives(process, count, random):
    """Ages and values, each up to its first reading past the threshold."""
    curves = [process(random) for _ in range(count)]
    return [(AGES[: (end := np.argmax(values >= 1) + 1)], values[:end]) for values in curves]


def library_of(curves, threshold=1.0):
    return ReferenceLibrary.from_curves(
        {str(n): curve for n, curve in enumerate(curves)}, threshold
    )


def between(curve, first, last):
    ages, values = curve
    kept = (ages >= first) & (ages <= last)
    return ages[kept], values[kept]
