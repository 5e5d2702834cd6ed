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


def differences(found, expected):
    """For all that two calibrations store: the largest difference over the part's largest number.

    It is infinite where anything but numbers differs. A bias is next to 0, so it is measured
    against its RMSECV.
    """
    gaps = _differences(found.to_record(), expected.to_record(), "")
    for at, own in enumerate(expected.summary.metrics):
        if own.bias_cv is not None:
            gaps[f".summary.metrics[{at}].bias_cv"] *= abs(own.bias_cv) / own.rmsecv
    return gaps


def _differences(found, expected, at):
    if type(found) is not type(expected):
        return {at: np.inf}
    if isinstance(expected, float | np.ndarray):
        if np.shape(found) != np.shape(expected):
            return {at: np.inf}
        gap = np.abs(found - expected).max(initial=0) if np.ndim(found) else abs(found - expected)
        return {at: gap and gap / np.abs(expected).max()}
    if isinstance(expected, dict) and found.keys() == expected.keys():
        pairs = [(found[key], expected[key], f"{at}.{key}") for key in expected]
    elif isinstance(expected, list) and len(found) == len(expected) and not _is_text(expected):
        pairs = [(*pair, f"{at}[{i}]") for i, pair in enumerate(zip(found, expected, strict=True))]
    else:
        return {at: 0.0 if found == expected else np.inf}
    return {name: gap for pair in pairs for name, gap in _differences(*pair).items()}


def _is_text(items):
    return all(isinstance(item, str) for item in items)
