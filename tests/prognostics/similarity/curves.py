"""Simulated and public degradation curves."""

import csv

import numpy as np

from prognostics.similarity import ReferenceLibrary
from tests.support import public_data


def straight_lives(lives, readings=21):
    """Units that go straight from 0 to 100, named for their lives."""
    shares = np.linspace(0, 1, readings)
    return {f"{life:g}": (life * shares, 100 * shares) for life in lives}


def public_library(name, threshold):
    rows = {}
    with public_data(name).open(newline="") as file:
        for row in csv.DictReader(file):
            rows.setdefault(row["unit"], []).append((float(row["age"]), float(row["value"])))
    return ReferenceLibrary.from_curves({u: np.array(r).T for u, r in rows.items()}, threshold)
