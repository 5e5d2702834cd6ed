"""Fits AOM-Ridge to the task in a file, and prints its seconds and its predictions."""

import sys
import time

import numpy as np
from aom_nirs.ridge import AOMRidgeRegressor

task = np.load(sys.argv[1])
start = time.perf_counter()
model = AOMRidgeRegressor(selection="global", operator_bank="compact").fit(task["x"], task["y"])
print(time.perf_counter() - start, *np.ravel(model.predict(task["new"])))
