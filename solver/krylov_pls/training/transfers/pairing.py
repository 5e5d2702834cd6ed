"""Whether each standard's two spectra are really of the same sample."""

import numpy as np

from krylov_pls.data.arrays import Matrix, ratio
from krylov_pls.data.errors import Notice, listing
from krylov_pls.data.samples import Samples
from krylov_pls.methods.kernels import squared_distances
from krylov_pls.trust.screen import levelled, trends_of

_MOST_COMPARED = 1000
_BETTER = 0.4  # of the squared distance to the partner that its id gives it
_UNRELATED = 0.75  # of the mean squared distance between any two


def check_pairs(new: Matrix, old: Matrix, standards: Samples) -> list[Notice]:
    """Compare the pairs that the ids make with the best pairing that there is."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and only needed here

    rows = np.unique(np.linspace(0, len(new) - 1, _MOST_COMPARED).astype(np.intp))
    costs = squared_distances(_differences(new[rows]), _differences(old[rows]))
    partners = linear_sum_assignment(costs)[1]
    given, best = np.diag(costs), costs[np.arange(len(rows)), partners]
    groups = np.array(standards.groups or [""] * len(new))[rows]
    is_rescan = (groups == groups[partners]) & (groups != "")
    # A sample's spectra may differ by chance, as with a fresh packing, but not far past the rest.
    wrong = (best < _BETTER * given) & (given > 8 * np.median(best)) & ~is_rescan
    are_unrelated = given.mean() > _UNRELATED * costs.mean()
    if are_unrelated or best.sum() < _BETTER * given[~is_rescan].sum():
        wrong = (partners != np.arange(len(rows))) & ~is_rescan
    if wrong.sum() < 2:
        return []
    order = [row for row in np.argsort(best - given, kind="stable") if wrong[row]]
    ids = tuple(standards.ids[rows[row]] for row in order)
    example = listing([standards.ids[rows[partners[order[0]]]]])
    message = (
        f"These standards seem wrongly paired ({len(ids)}): {listing(ids)}. The first looks more "
        f"like {example} of the source data set. Check the ids in both, and transfer again."
    )
    return [Notice("standards_mismatched", message, ids)]


def _differences(x: Matrix) -> Matrix:
    """How each spectrum differs from its instrument's mean, in units that both share."""
    if x.shape[1] >= 15:  # scatter changes with every packing, and tells no sample from another
        x = levelled(x, trends_of(x.shape[1]))
    x = x - x.mean(axis=0)
    return ratio(x, x.std(axis=0))
