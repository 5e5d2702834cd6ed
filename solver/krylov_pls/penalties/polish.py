"""Exact zeros for min ‖v − c‖²/2 + ‖A v‖₁, from an approximate solution."""

import numpy as np

from krylov_pls.data.arrays import Mask, Matrix, Vector, row_squares

_TOLERANCE = 1e-9


def polish(a: Matrix, c: Vector, v: Vector, z: Vector) -> tuple[Vector, Mask] | None:
    """Solve again with the zeros of A v fixed. None unless the optimality conditions then hold.

    They are: v = c − A'z, with z the sign of A v where that is not zero, and |z| ≤ 1 where it is.
    """
    lengths = np.sqrt(row_squares(a))
    unit = a / np.where(lengths > 0, lengths, 1)[:, None]
    # Near the optimum, each row's image or else its multiplier's slack is all but zero.
    for strictness in (1, 1e-3, 1e-6):
        zero = (np.abs(unit @ v) < strictness * (1 - np.abs(z))) | (lengths == 0)
        if exact := _solve(a, unit, lengths, c, np.where(zero, z, np.sign(unit @ v)), zero):
            return exact
    return None


def _solve(
    a: Matrix, unit: Matrix, lengths: Vector, c: Vector, z: Vector, zero: Mask
) -> tuple[Vector, Mask] | None:
    """A wrong guess of the zeros is mended a few times, by moving the worst offender."""
    for _ in range(8):
        held = zero & (lengths > 0)
        left, values, right = np.linalg.svd(unit[held], full_matrices=False)
        rank = int(np.sum(values > 1e-11))
        rest = c - z @ a
        along = right[:rank] @ rest
        exact = rest - along @ right[:rank] if rank < len(c) else np.zeros(len(c))
        multipliers = z.copy()
        multipliers[held] += left[:, :rank] @ (along / values[:rank]) / lengths[held]
        excess = np.abs(multipliers) - 1
        crossing = np.where(zero, 0, -z * (unit @ exact))
        if excess.max() > _TOLERANCE:
            worst = excess.argmax()
            zero[worst], z[worst] = False, np.sign(multipliers[worst])
        elif crossing.max() > _TOLERANCE * np.linalg.norm(exact):
            zero[crossing.argmax()] = True
        else:
            return exact, zero | (np.abs(unit @ exact) <= 1e-14 * np.linalg.norm(exact))
    return None
