"""What a run has seen of the spread and the skew of its goals, beyond one sample."""

from collections.abc import Collection, Iterable, Sequence
from statistics import median

import numpy as np

from caos_core.estimates import ROUNDING, Estimate
from caos_core.sampling.intervals import clear_skewness, size_for_skewness
from caos_core.search.evaluator import Evaluator
from caos_core.search.goals import Row

MIN_FOR_SKEWNESS = 20
MAX_COMPARED = 8  # Plans, those with the most replications.
TRUSTED_SHARE = 0.2  # Of the size that a tail asks for. So many replications would have shown it.


def varies(values: Sequence[float]) -> bool:
    return max(values) - min(values) > ROUNDING * max(map(abs, values))


def _widest_range(columns: Iterable[Sequence[float]]) -> float:
    return max((max(values) - min(values) for values in columns if varies(values)), default=0.0)


class Spread:
    """`samples` holds the replications of each of several plans."""

    def __init__(self, evaluator: Evaluator, samples: Iterable[Collection[Row]]) -> None:
        self._evaluator, self._goals = evaluator, evaluator.goals
        self._samples = [rows for rows in samples if rows]
        self._skews: dict[int, list[float]] = {}

    def reach(self, j: int) -> float:
        """The widest range of one plan's replications: 0 if the plan seems to fix the metric."""
        return _widest_range(self._replicated(j))

    def tail_reach(self, j: int) -> float:
        """As `reach`, among the plans that can meet a bound. Hopeless ones may be of any scale.

        Those count whose median meets it, or that once equal the best value, as a rare event does.
        """
        columns = self._replicated(j)
        best = min(map(min, columns), default=0.0)
        near = (values for values in columns if median(values) <= 0 or min(values) == best)
        return _widest_range(near)

    def deviation(self, j: int) -> float:
        """Of one replication: the median of the plans', since a poor plan's may be huge."""
        estimates = (Estimate.of(self._goals.values(rows, j)) for rows in self._samples)
        found = [(e.standard_error or 0.0) * e.replications**0.5 for e in estimates]
        return float(np.median(found)) if found else 0.0

    def extremes(self, j: int) -> tuple[float, float]:
        values = [row[j] for rows in self._samples for row in rows]
        return min(values), max(values)

    def skewness(self, j: int, own: Collection[Row] = ()) -> float:
        """A plan's `own`, unless it has too few replications to rule out the tail of another."""
        if self._evaluator.is_binary(self._goals.columns[j].metric):
            return 0.0  # Its bounds are exact.
        if j not in self._skews:
            longest = sorted(self._samples, key=len)[-MAX_COMPARED:]
            self._skews[j] = [self._skewness(rows, j) for rows in longest]
        unseen = [s for s in self._skews[j] if len(own) < TRUSTED_SHARE * size_for_skewness(s)]
        return max([self._skewness(own, j), *unseen], key=abs)

    def _replicated(self, j: int) -> list[Sequence[float]]:
        return [self._goals.values(rows, j) for rows in self._samples if len(rows) > 1]

    def _skewness(self, rows: Collection[Row], j: int) -> float:
        return clear_skewness(self._goals.values(rows, j)) if len(rows) >= MIN_FOR_SKEWNESS else 0.0
