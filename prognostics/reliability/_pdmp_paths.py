"""Monte Carlo paths of a PDMP, which check the finite volumes since they need no mesh."""

import numpy as np

from prognostics._kernels import Indices, Matrix, Vector
from prognostics.reliability._process import Process
from prognostics.reliability._sweep import Point


class Paths:
    """Each path jumps when its integrated rate reaches an exponential draw.

    Steps end at jumps, so constant rates and flows are simulated exactly.
    """

    def __init__(
        self, process: Process, point: Point, state: int, count: int, rng: np.random.Generator
    ) -> None:
        self._process, self._point, self._rng = process, point, rng
        self._limits = np.array([[axis.threshold(point)] for axis in process.axes])
        self._starts = np.array([[axis.start] for axis in process.axes])
        self._ends = np.array([[axis.end] for axis in process.axes])
        self._places = np.array([np.full(count, axis.initial(point)) for axis in process.axes])
        self._failure = len(process.states)
        failed = (self._places >= self._limits).any(axis=0)
        self._states = np.where(failed, self._failure, state)
        self._ages = np.zeros(count)
        self._budgets = rng.exponential(size=count)

    def survivors(self, horizon: float, time_step: float) -> int:
        """Run to the horizon, and count the paths that still work."""
        while (running := (self._states < self._failure) & (self._ages < horizon)).any():
            for state in range(self._failure):
                if len(paths := np.flatnonzero(running & (self._states == state))):
                    spans = np.minimum(time_step, horizon - self._ages[paths])
                    self._advance(state, paths, np.maximum(spans, horizon * 1e-15))
                    running[paths] = False
        return int(np.count_nonzero(self._states < self._failure))

    def _advance(self, state: int, paths: Indices, spans: Vector) -> None:
        places = self._places[:, paths]
        halfway, shifts = self._process.moved(state, self._point, list(places), spans)
        hazards = np.zeros((self._failure + 1, len(paths)))
        for target, rate in self._process.rates(state, self._point, halfway):
            hazards[target] += rate * spans
        hazard, budgets = hazards.sum(axis=0), self._budgets[paths]
        jumps = hazard > budgets
        shares = np.divide(budgets, hazard, out=np.ones(len(paths)), where=jumps)
        places += np.array(shifts) * shares
        self._places[:, paths] = np.clip(places, self._starts, self._ends)
        self._ages[paths] += spans * shares
        self._budgets[paths] = budgets - hazard
        self._budgets[paths[jumps]] = self._rng.exponential(size=np.count_nonzero(jumps))
        self._states[paths[jumps]] = self._targets(hazards[:, jumps])
        self._states[paths[(places >= self._limits).any(axis=0)]] = self._failure

    def _targets(self, hazards: Matrix) -> Indices:
        totals = hazards.cumsum(axis=0)
        return np.asarray((totals <= totals[-1] * self._rng.random(totals.shape[1])).sum(axis=0))
