"""The pneumatic valve of Lin, Li and Zio (eqs. 23–30), after Daigle and Goebel."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from prognostics._errors import InputError
from prognostics._kernels import Vector, kernel, kernel_helper
from prognostics.reliability._levels import alpha_levels
from prognostics.reliability._sweep import (
    Array,
    Point,
    Sweep,
    Uncertain,
    find_trends,
    nominal_point,
    positive,
    support,
    uncertain,
)
from prognostics.uncertainty import Possibility, Trapezoid

_TIME_STEPS = 20_000
_BISECTIONS = 20
_MAY_BE_ZERO = ("friction", "spring_preload", "spring_stiffness", "gravity")


@dataclass(frozen=True, kw_only=True)
class PneumaticValve:
    """A spring-return valve that gas under its piston opens, in SI units.

    A leak at the bottom port slows the opening, and the valve has failed when that takes longer
    than `opening_limit`. The defaults are the paper's Table I.
    """

    opening_limit: Uncertain = 15.0
    supply_pressure: Uncertain = 5.27e6
    ambient_pressure: Uncertain = 1.01e5
    mass: Uncertain = 50.0
    friction: Uncertain = 6.0e3
    spring_stiffness: Uncertain = 4.8e4
    spring_preload: Uncertain = 0.254
    seal_stiffness: Uncertain = 1.0e8
    stroke: Uncertain = 0.1
    piston_area: Uncertain = 8.1e-3
    top_volume: Uncertain = 8.11e-4
    bottom_volume: Uncertain = 8.11e-4
    gas_constant: Uncertain = 296.0
    temperature: Uncertain = 293.0
    heat_capacity_ratio: Uncertain = 1.4
    compressibility: Uncertain = 1.0
    port_area: Uncertain = 1.0e-5
    flow_coefficient: Uncertain = 0.1
    gravity: Uncertain = 9.8

    def __post_init__(self) -> None:
        if support(self._parameters()["heat_capacity_ratio"])[0] <= 1:
            raise InputError("heat_capacity_ratio: must be more than 1")

    def opening_time(self, leak_area: float = 0.0) -> float:
        """Seconds to open at nominal parameters; infinite if more than ten times the limit."""
        if not 0 <= leak_area < math.inf:
            raise InputError(f"leak_area: must be finite and not negative, not {leak_area:g}")
        point = nominal_point(self._parameters())
        valve, limit = np.array(list(point.values())), point["opening_limit"]
        within_limit = _opening_time(valve, leak_area, limit)
        return (
            within_limit if within_limit <= limit else _opening_time(valve, leak_area, 10 * limit)
        )

    def leak_threshold(self) -> Possibility:
        """The leak area at which opening takes the limit: a trapezoid through its 0- and 1-cut."""

        def evaluate(points: Sequence[Point]) -> Iterator[Array]:
            return (np.array(_largest_leak(point)) for point in points)

        parameters = self._parameters()
        tolerance = 1e-3 * parameters["port_area"].nominal
        trends = find_trends(evaluate, parameters, parameters.keys(), tolerance)
        core, widest = Sweep(evaluate, parameters, trends).cuts(alpha_levels(2))
        return Trapezoid(float(widest[0]), float(core[0]), float(core[1]), float(widest[1]))

    def _parameters(self) -> dict[str, Possibility]:
        given = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return {
            key: uncertain(key, written, least=0) if key in _MAY_BE_ZERO else positive(key, written)
            for key, written in given.items()
        }


def _largest_leak(point: Point) -> float:
    valve, limit = np.array(list(point.values())), point["opening_limit"]
    if not _opening_time(valve, 0.0, limit) <= limit:
        raise InputError(f"opening_limit: even with no leak, the valve may not open in {limit:g} s")
    opens, sticks = 0.0, point["port_area"]
    while _opening_time(valve, sticks, limit) <= limit:
        opens, sticks = sticks, 2 * sticks
        if sticks > point["piston_area"]:
            raise InputError("spring_preload: the valve opens whatever its leak")
    for _ in range(_BISECTIONS):
        middle = (opens + sticks) / 2
        if _opening_time(valve, middle, limit) <= limit:
            opens = middle
        else:
            sticks = middle
    return (opens + sticks) / 2


@kernel_helper
def _flux(outside: float, inside: float, ratio: float) -> float:
    """The inflow through an orifice (eq. 29), without the constants of orifice and gas."""
    upstream = max(outside, inside)
    # Below the critical ratio of pressures the flow is choked, and rises no more.
    share = max(min(outside, inside) / upstream, (2 / (ratio + 1)) ** (ratio / (ratio - 1)))
    root = share ** (1 / ratio)
    flux = upstream * math.sqrt(2 * ratio / (ratio - 1) * max(root * (root - share), 0.0))
    return flux if outside > inside else -flux


@kernel
def _opening_time(valve: Vector, leak_area: float, limit: float) -> float:
    """`valve` holds the fields of PneumaticValve in order. Stiff forces are taken implicitly."""
    supply, ambient, mass, friction, spring = valve[1], valve[2], valve[3], valve[4], valve[5]
    preload, seal, stroke, area = valve[6], valve[7], valve[8], valve[9]
    top_volume, bottom_volume, energy = valve[10], valve[11], valve[12] * valve[13]
    ratio, port, weight = valve[14], valve[16], mass * valve[18]
    step = limit / _TIME_STEPS
    conductance = valve[17] / math.sqrt(valve[15] * energy) * step
    top_gas = supply * (top_volume + area * stroke) / energy
    bottom_gas = ambient * bottom_volume / energy
    position = speed = 0.0
    for done in range(_TIME_STEPS):
        top_room, bottom_room = (
            top_volume + area * (stroke - position),
            bottom_volume + area * position,
        )
        top, bottom = top_gas * energy / top_room, bottom_gas * energy / bottom_room
        top_gas += conductance * port * _flux(ambient, top, ratio)
        bottom_gas += conductance * port * _flux(supply, bottom, ratio)
        bottom_gas += conductance * leak_area * _flux(ambient, bottom, ratio)
        contact = seal if position < 0 else 0.0
        force = (bottom - top) * area - weight - spring * (position + preload) - contact * position
        stiffness = spring + contact + area**2 * (top / top_room + bottom / bottom_room)
        speed = (mass * speed + step * force) / (mass + step * (friction + step * stiffness))
        position += step * speed
        if position >= stroke:
            return float((done + 1) * step - (position - stroke) / speed)
    return math.inf
