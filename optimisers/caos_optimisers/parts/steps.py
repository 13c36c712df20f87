"""How far a parameter moves."""

import numpy as np
from numpy.typing import NDArray

from caos_optimisers.parts.layout import Codes, Indices, Layout

COARSEST_MESH = 0.03
FINEST_MESH = 1e-9
JUMP_CHANCE = 0.15
SHORT_STEPS = 2.4  # A short step is at most so many times the shortest.


def stepped(
    layout: Layout,
    codes: Codes,
    indices: Indices,
    mesh: float | NDArray[np.float64],
    rng: np.random.Generator,
    *,
    short: bool = False,
) -> Codes:
    """New codes for `indices`, each at a distance of its own.

    Most steps are near the shortest, which is one level or the fraction `mesh` of the range.
    The tail reaches across the range, and some are jumps to anywhere, since the next good value
    may lie beyond many bad ones. A choice has no neighbours, so it always jumps.
    """
    now, top, discrete = codes[indices], layout.top[indices], layout.discrete[indices]
    length, side, jump, place = rng.random((4, len(indices)))

    shortest = np.maximum(mesh * top, discrete)
    distance = shortest * (SHORT_STEPS**length if short else (top / shortest) ** length**3)
    upwards = (now <= 0) | ((now < top) & (side < 0.5))
    walked = now + np.where(upwards, distance, -distance)

    other_level = (now + 1 + np.floor(place * top)) % (top + 1)
    jumped = np.where(discrete, other_level, place)
    jumping = layout.unordered[indices] | (jump < (0 if short else JUMP_CHANCE))
    moved = np.where(jumping, jumped, walked)
    return np.asarray(np.where(discrete, np.rint(moved), moved).clip(0, top))


def adapted(mesh: float | NDArray[np.float64], success: float | NDArray[np.float64]) -> Codes:
    """The mesh after a batch: coarser if many of its steps succeeded, finer if few did."""
    factor = 2.0 ** np.clip(8 * np.asarray(success) - 1, -1, 1)
    return np.asarray(np.clip(mesh * factor, FINEST_MESH, COARSEST_MESH))
