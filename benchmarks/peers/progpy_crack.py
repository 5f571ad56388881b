"""ProgPy's Monte Carlo on the crack, for one threshold. Answers with seconds and the mean life."""

import json
import math
import random
import sys
import time

from progpy import PrognosticsModel
from progpy.predictors import MonteCarlo

task = json.loads(sys.stdin.readline())
THRESHOLD = task["threshold"][1]


class Crack(PrognosticsModel):
    inputs, states, outputs, events = [], ["depth"], ["depth"], ["failure"]

    def next_state(self, x, u, dt):
        if random.random() < task["probability"]:
            scatter = math.exp(random.gauss(0, task["noise"]))
            x["depth"] += scatter * task["coefficient"] * x["depth"] ** (task["exponent"] / 2)
        return x

    def output(self, x):
        return self.OutputContainer({"depth": x["depth"]})

    def event_state(self, x):
        return {"failure": 1 - x["depth"] / THRESHOLD}

    def threshold_met(self, x):
        return {"failure": x["depth"] >= THRESHOLD}


random.seed(0)
predictor = MonteCarlo(Crack(process_noise_dist="none", measurement_noise_dist="none"))
print("null", flush=True)

for _ in sys.stdin:
    began = time.process_time()
    start = {"depth": float(task["initial"])}
    prediction = predictor.predict(start, n_samples=task["paths"], dt=1, save_freq=1e9)
    seconds = time.process_time() - began
    print(json.dumps([seconds, float(prediction.time_of_event.mean["failure"])]), flush=True)
