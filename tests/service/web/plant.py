"""A simulated plant with every kind of estimate, which the tests of this folder share."""

import csv
import itertools
import time
from urllib.parse import quote

from service.examples import EXAMPLES
from service.formats.times import iso_time
from tests.support import wait_for

PADS = """
[classes.pad]
unit = "mm"
age_unit = "d"
threshold = 10
sensor = { sigma = 0.05 }
alarms = [
    { name = "worn", severity = "minor", above = 6 },
    { name = "worn-out", severity = "critical", above = 9, text = "Stop <b>now</b>." },
]

[[assets]]
class = "pad"
label = "<i>Simulated</i> pad"
topic = "pads/{id}"
"""

PLANT = f"""{PADS}
[classes.panel]
unit = "mm"
threshold = 50
library = '{EXAMPLES / "data" / "simulated-crack-library.csv"}'
model = '{EXAMPLES / "data" / "simulated-crack-model.toml"}'
age_per_day = 1000
sensor = {{ sigma = 0.05, relative_error = 0.005 }}
advice = {{ planned_cost = 1000, failure_cost = 12000, lead_time = 14000, risk = 0.05 }}
knowledge = {{ complexity = "medium", activities = {{ fmeca = 0.7, fracas = 0.9 }} }}

[classes.contacts]
indicator = {{ kind = "ablation", endurance = [[630, 30000], [16000, 20]] }}
age_per_day = 12

[classes.gas]
sensor = {{ sigma = 0.0005 }}
[classes.gas.indicator]
kind = "sf6"
measures = "pressure_20c"
reference = "gauge"
fill = 0.65
alarm = 0.54
lockout = 0.51

[[assets]]
id = "panel"
class = "panel"
topic = "plant/panel"

[[assets]]
id = "contacts"
class = "contacts"
topic = "plant/contacts"

[[assets]]
id = "gas"
class = "gas"
topic = "plant/gas"

[[assets]]
id = "mute"
class = "pad"
topic = "plant/mute"

[[equipment]]
id = "breaker"
parts = ["contacts", "gas"]
horizon = 30
"""


def asset_path(asset):
    return f"assets/{quote(asset, safe='')}"


class Plant:
    """A test that changes something brings pads of its own, so that tests can run in any order."""

    def __init__(self, service, client):
        self.service = service
        self.client = client
        self._numbers = itertools.count(1)

    def send(self, topic, readings, asset=None):
        """Publish, and wait until the estimate has them all."""
        asset = asset or topic.rpartition("/")[2]
        before = self._readings_of(asset)
        for reading in readings:
            self.client.publish(topic, reading)
        added = sum(len(reading.keys() - {"age", "time"}) for reading in readings)
        wait_for(lambda: self._readings_of(asset) == before + added, f"the readings of {asset}")

    def new_pad(self, value, *, name=None, days=30):
        """A pad that has worn steadily from 1 mm to `value`."""
        name = name or f"pad-{next(self._numbers)}"
        wear = [1 + (value - 1) * day / days + 0.02 * (day % 3) for day in range(days + 1)]
        self.send(f"pads/{name}", [{"value": mm, "age": day} for day, mm in enumerate(wear)])
        return name

    def alarm(self, asset, name):
        alarms = self.service.api(f"alarms?asset={quote(asset)}")
        return next(alarm for alarm in alarms if alarm["name"] == name)

    def run_in(self):
        with (EXAMPLES / "data" / "simulated-crack-history.csv").open() as file:
            rows = list(csv.reader(file))[2:]
        cracks = [{"age": float(age), "value": float(value)} for _, age, value in rows]
        for third in range(3):  # each is estimated, which leaves a forecast
            self.send("plant/panel", cracks[third * len(rows) // 3 : (third + 1) * len(rows) // 3])
        began = time.time() - 60 * 86_400
        times = [iso_time(began + day * 86_400) for day in range(60)]
        gas = [0.65 - 0.0005 * day + 0.0002 * (day % 3) for day in range(60)]
        self.send(
            "plant/gas", [{"time": t, "pressure_20c": p} for t, p in zip(times, gas, strict=True)]
        )
        currents = [(600, 8000 if day % 20 == 5 else 600, 600) for day in range(60)]
        self.send(
            "plant/contacts",
            [
                {"time": t, "current_a": a, "current_b": b, "current_c": c}
                for t, (a, b, c) in zip(times, currents, strict=True)
            ],
        )

    def _readings_of(self, asset):
        if self.service.request(f"/api/v1/{asset_path(asset)}")[0] == 404:
            return 0
        return self.service.api(asset_path(asset))["readings"]
