"""The demo's simulated plant, which has every kind of asset, for a service of the tests."""

import time

from service.demo.plant import SimulatedPlant
from tests.support import ROOT


def demo_plant():
    """The TOML of its classes and assets."""
    text = (ROOT / "configs/demo.toml").read_text()
    text = text[text.index("[classes.") :]
    return text.replace('= "data/', f'= "{ROOT}/configs/data/').replace(
        '= "models/', f'= "{ROOT}/configs/models/'
    )


def demo_messages(ticks):
    """Topics and payloads, from a tick a second until now."""
    plant, now = SimulatedPlant("unused"), time.time()
    return [message for ago in range(ticks, 0, -1) for message in plant.tick(now - ago)]
