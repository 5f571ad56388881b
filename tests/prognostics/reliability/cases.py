"""The papers' cases, and plain NumPy twins of the kernels."""

import numpy as np

from prognostics.reliability import ParisGrowth, Pdmp, Transition, Variable

CRACK = {
    "initial": 1,
    "threshold": [9, 10, 11],
    "coefficient": 0.005,
    "exponent": 1.3,
    "noise": 1.7,
    "probability": 0.25,
}


def crack(**changes):
    return ParisGrowth(**CRACK | changes)


def crack_lives(rng, paths, *, threshold, coefficient=0.005, exponent=1.3, noise=1.7):
    """Step by step, as the paper does."""
    depths, lives, step = np.ones(paths), np.full(paths, np.inf), 0
    while (depths < threshold).any():
        step += 1
        growth = np.exp(noise * rng.standard_normal(paths)) * coefficient * depths ** (exponent / 2)
        depths = np.minimum(depths + growth * (rng.random(paths) < 0.25), threshold)
        lives[(depths >= threshold) & np.isinf(lives)] = step
    return lives


def pump_valve(*, cells=1060, time_step=1.0, spread=0.1, leak=0.0, state="3"):
    def about(value):
        return [value * (1 - spread), value, value * (1 + spread)]

    flows = {"3": "wear", "2": "wear * (1 + smooth)", "1": "wear * (1 + rough)"}
    return Pdmp(
        states=["3", "2", "1", "0"],
        failed=["0"],
        initial_state=state,
        parameters={"wear": about(1e-8), "smooth": about(0.1), "rough": about(0.2)},
        variables={"leak": Variable(initial=leak, threshold=1.06e-5, flows=flows, cells=cells)},
        transitions=[Transition(a, b, about(3e-3)) for a, b in ("32", "21", "10")],
        time_step=time_step,
    )


def pump_valve_volumes(steps, chances, factor=1.0):
    """The paper's mesh, forward, with every parameter times `factor`."""
    mass = np.zeros((3, 1060))
    mass[0, 0] = 1
    for _ in range(steps):
        jumped = chances.T @ mass
        mass = np.zeros_like(mass)
        for state, vibration in enumerate((0, 0.1, 0.2)):
            whole, part = divmod(factor * (1 + factor * vibration), 1)
            for shift, share in ((int(whole), 1 - part), (int(whole) + 1, part)):
                mass[state, shift:] += share * jumped[state, : 1060 - shift]
    return mass.sum()


def ends(bounds):
    return bounds.lower, bounds.upper
