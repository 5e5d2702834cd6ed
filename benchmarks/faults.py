"""Seeded faults of the kinds that labs meet, for training rows and for test spectra."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

IN_TRAINING = ("slipped decimal point", "spike", "dead scan", "another material")
IN_TEST = ("band", "spike", "shift")


def in_training(samples, kind, random, other):
    """The samples with a fault in one random row, and its id. `other` is a set of another material.

    A decimal point slips either way, in a value that is not 0. A spike is 1 to 5 times as high as
    the spectrum's own range. A dead scan is zeros, or faint noise. The other material's spectrum
    is stretched onto the axis, and given the level and spread of the one that it replaces.
    """
    x, y = samples.x.copy(), samples.y
    slips = kind == "slipped decimal point"
    row = random.choice(np.flatnonzero(y[:, 0]) if slips else len(x))
    count = x.shape[1]
    if slips:
        y = y.copy()
        y[row] *= random.choice([10, 0.1])
    elif kind == "spike":
        x[row, random.integers(count)] += random.uniform(1, 5) * np.ptp(x[row])
    elif kind == "dead scan":
        x[row] = random.choice([0, 0.01]) * x[row].std() * random.normal(size=count)
    else:
        foreign = other.x[random.integers(other.n_samples)]
        foreign = np.interp(np.linspace(0, len(foreign) - 1, count), range(len(foreign)), foreign)
        x[row] = x[row].mean() + x[row].std() * (foreign - foreign.mean()) / foreign.std()
    return replace(samples, x=x, y=y), samples.ids[row]


def in_test(x, kind, random):
    """Each spectrum with a fault at a random place, of a size drawn over three decades.

    A band has a standard deviation of 0.5 to 2% of the axis. Bands and spikes are 0.1% to 100% of
    the spectrum's range, and shifts are 0.01 to 10 points.
    """
    n, count = x.shape
    sizes = random.choice([-1, 1], (n, 1)) * 10 ** random.uniform(-3, 0, (n, 1))
    points = np.arange(count)
    if kind == "shift":
        moved = np.clip(points + 10 * sizes, 0, count - 1)
        return np.array([CubicSpline(points, row)(at) for row, at in zip(x, moved, strict=True)])
    offsets = points - random.integers(count, size=(n, 1))
    widths = count * random.uniform(0.005, 0.02, (n, 1))
    shapes = offsets == 0 if kind == "spike" else np.exp(-0.5 * (offsets / widths) ** 2)
    return x + sizes * np.ptp(x, axis=1, keepdims=True) * shapes
