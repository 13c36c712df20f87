"""Finalists at set distances from a requirement's bound, where the search may have left gaps."""

import numpy as np
from numpy.typing import NDArray

from caos_core.domain import Integer, Real
from caos_core.errors import InputError
from caos_core.search.candidate import Candidate
from caos_core.search.evaluator import Evaluator
from caos_core.search.goals import Goals

MARGINS = (0.5, 1.0, 0.25, 2.0, 0.75, 4.0)
"""The room to have, in standard deviations of one replication. The most useful come first."""
MAX_BOLDNESS = 2.0  # The fit is trusted for so much room at the base.
MAX_DECISIONS = 50
MIN_PLANS_A_DECISION = 4
NEAREST_SHARES = (0.5, 0.8, 1.0)
"""Of the plans tried. The fit takes in more until its slope is clear."""
CLEAR_FIT = 16  # The F statistic.


def plans_along_the_slope(
    evaluator: Evaluator, base: Candidate, gain: float | None = None
) -> list[Candidate]:
    """Steps from `base` along the slope of a linear fit of the tightest requirement.

    There is one for each of `MARGINS`, or else one that has this `gain` in room over the base.
    """
    domain, goals = evaluator.model.domain, evaluator.goals
    tried = [c for c in evaluator.candidates.values() if c.rows and not c.failed]
    columns = [j for j in goals.requirement_columns if goals.columns[j].tolerance == np.inf]
    numeric = np.array([isinstance(p, Integer | Real) and p.top > 0 for p in domain.owners])
    size = int(numeric.sum())
    if not (columns and 0 < size <= MAX_DECISIONS and len(tried) >= MIN_PLANS_A_DECISION * size):
        return []
    origin, top = domain.encode(evaluator.point(base)), domain.top[numeric]
    offsets = (
        np.array([domain.encode(evaluator.point(c)) - origin for c in tried])[:, numeric] / top
    )
    nearest = np.argsort(np.linalg.norm(offsets, axis=1), kind="stable")
    for share in NEAREST_SHARES:
        near = nearest[: int(share * len(tried)) + 1]
        step, room, is_clear = _fitted_step(goals, columns, [tried[i] for i in near], offsets[near])
        if is_clear:
            break
    plans = []
    for margin in [m - min(room, MAX_BOLDNESS) for m in MARGINS] if gain is None else [gain]:
        codes = origin.copy()
        codes[numeric] += margin * step * top
        if (plan := finalist_near(evaluator, codes)) is not None:
            plans.append(plan)
    return plans


def finalist_near(evaluator: Evaluator, codes: NDArray[np.float64]) -> Candidate | None:
    """The plan near these codes as a candidate of the race, unless the constraints have none."""
    domain = evaluator.model.domain
    try:
        key = domain.key(domain.decode(codes, evaluator.seeds.for_optimiser()))
    except InputError:
        return None
    return evaluator.candidate(key, "race")


def _fitted_step(
    goals: Goals, columns: list[int], plans: list[Candidate], offsets: NDArray[np.float64]
) -> tuple[NDArray[np.float64], float, bool]:
    """The step that gains a standard deviation, how many the base has, and if the fit is clear."""
    rows = [row for plan in plans for row in plan.rows.values()]
    seeds = np.unique([number for plan in plans for number in plan.rows], return_inverse=True)[1]
    x = np.repeat(offsets, [plan.count for plan in plans], axis=0)
    y = np.array([goals.values(rows, j) for j in columns]).T
    # Differences within a seed are free of the noise that common random numbers share.
    both, size = np.hstack([x, y]), x.shape[1]
    sums = np.zeros((seeds.max() + 1, both.shape[1]))
    np.add.at(sums, seeds, both)
    moves, changes = np.hsplit(both - (sums / np.bincount(seeds)[:, None])[seeds], [size])
    slopes = np.linalg.lstsq(moves, changes, rcond=1e-6)[0]
    at_base = y - x @ slopes
    deviations, steepness = at_base.std(axis=0), (slopes**2).sum(axis=0)
    if not (usable := np.flatnonzero((deviations > 0) & (steepness > 0))).size:
        return np.zeros(size), 0.0, False
    j = usable[(at_base.mean(axis=0)[usable] / deviations[usable]).argmax()]
    fitted = moves @ slopes[:, j]
    noise = ((changes[:, j] - fitted) ** 2).sum() / max(1, len(rows) - len(sums) - size)
    room = -at_base[:, j].mean() / deviations[j]
    return (
        -slopes[:, j] / steepness[j] * deviations[j],
        room,
        fitted @ fitted > CLEAR_FIT * size * noise,
    )
