"""Made-up spectra in any number, and comparing a fit on a Dask array with its twin in memory."""

import numpy as np

_SUBSTANCES = 8


def _pure(n_variables):
    places, random = np.linspace(0, 1, n_variables), np.random.default_rng(0)
    centres, widths = (random.uniform(*ends, (_SUBSTANCES, 3, 1)) for ends in ((0, 1), (0.02, 0.1)))
    return np.exp(-(((places - centres) / widths) ** 2)).sum(axis=1)


def _amounts(seed, count):
    return np.random.default_rng([seed, 0]).uniform(0.5, 1.5, (count, _SUBSTANCES))


def spectra(seed, count, n_variables):
    """Mixtures of eight substances on a baseline of their own, with noise."""
    random = np.random.default_rng([seed, 1])
    x = _amounts(seed, count) @ _pure(n_variables)
    x += random.normal(2, 0.1, (count, 1))
    x += 0.01 * random.standard_normal(x.shape)
    return x


def references(seed, count):
    """The amounts of the first two substances in those spectra, with a lab error of 0.05."""
    errors = np.random.default_rng([seed, 2]).normal(0, 0.05, (count, 2))
    return 10 * _amounts(seed, count)[:, :2] + errors


def differences(found, expected, at=""):
    """For each part of two records, the largest difference as a share of its largest number.

    It is infinite where anything but numbers differs.
    """
    if isinstance(expected, dict) and isinstance(found, dict) and found.keys() == expected.keys():
        pairs = [(found[key], expected[key], f"{at}.{key}") for key in expected]
    elif isinstance(expected, list) and isinstance(found, list) and len(found) == len(expected):
        if found and isinstance(found[0], str):
            return {at: 0.0 if found == expected else np.inf}
        pairs = [(*pair, f"{at}[{i}]") for i, pair in enumerate(zip(found, expected, strict=True))]
    elif isinstance(expected, float | np.ndarray) and np.shape(found) == np.shape(expected):
        gap = np.abs(np.subtract(found, expected, dtype=float)).max(initial=0)
        return {at: gap and gap / np.abs(expected).max()}
    else:
        return {at: 0.0 if type(found) is type(expected) and np.all(found is expected or np.array_equal(found, expected)) else np.inf}
    return {name: gap for pair in pairs for name, gap in differences(*pair).items()}
