"""SurPyval's Wiener process, fitted to the library. Answers with the seconds of one estimate."""

import json
import sys
import time

import numpy as np
from surpyval.degradation import WienerProcess

task = json.loads(sys.stdin.readline())
ages, values = np.concatenate(task["curves"], axis=1)
units = np.repeat(range(len(task["curves"])), [len(curve[0]) for curve in task["curves"]])
model = WienerProcess.fit(ages, values, units, threshold=task["threshold"])
model.predict_rul(task["levels"][0])
print("null", flush=True)

for _ in sys.stdin:
    began = time.process_time()
    for level in task["levels"]:
        model.predict_rul(level, alpha_ci=0.1)
    print((time.process_time() - began) / len(task["levels"]), flush=True)
