"""The race's feasibility check: would a plan's validation show that it meets the requirements?"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from caos_core.estimates import Estimate
from caos_core.search.evaluator import Evaluator
from caos_core.search.goals import Row
from caos_core.search.spread import varies

Z_OF_THE_VERDICT = 1.96
Z_TO_ACCEPT = 1.65  # The validation then says `met` in about 95 runs of 100.
Z_TO_REJECT = 2.5
POOLED_WEIGHT = 20  # Replications.


class Seen(NamedTuple):
    """What all plans have shown of one bound's metric."""

    reach: float = 0.0
    """The widest range of one plan's replications."""
    tail_reach: float = 0.0
    """The same, without the plans that nearly always miss the bound."""
    tail: bool = False
    """Whether there is a long tail on the bad side."""
    deviation: float = 0.0
    """The finalists' usual standard deviation."""


class Feasibility:
    """Of one plan, given the sizes that its race and its `validation` can reach.

    Each method gives a violation, which is 0 where the plan passes.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        rows: Collection[Row],
        seen: Sequence[Seen],
        horizon: int,
        validation: int,
    ) -> None:
        self._goals = goals = evaluator.goals
        self._count, self._horizon, self._validation = (
            len(rows),
            max(horizon, len(rows)),
            validation,
        )
        self._columns, self._relative = [], []
        for j, (reach, tail_reach, tail, usual) in zip(
            goals.requirement_columns, seen, strict=True
        ):
            metric, sign, bound, tolerance = goals.columns[j]
            values = goals.values(rows, j)
            estimate = Estimate.of(values)
            deviation = (estimate.standard_error or 0.0) * math.sqrt(len(rows))
            # A sample that is lucky in its mean is often lucky in its spread as well.
            weight = POOLED_WEIGHT / (len(rows) + POOLED_WEIGHT)
            mixed = math.hypot(math.sqrt(1 - weight) * deviation, math.sqrt(weight) * usual)
            deviation = max(deviation, mixed)
            if evaluator.is_binary(metric) and tolerance == math.inf:
                # The variance at the bound, as in the score test. It is there without a miss too.
                allowed = min(max(bound if sign > 0 else 1 - bound, 0.0), 1.0)
                deviation = math.sqrt(allowed * (1 - allowed))
                # Where no sample could prove the bound, a full one without a miss has to do.
                most = self._margin(self._horizon, Z_TO_ACCEPT) * deviation
                deviation *= min(1.0, 0.999 * allowed / most) if most else 1.0
            elif not varies(values):  # As if it had met the largest value seen once.
                deviation = max(deviation, reach / math.sqrt(len(rows)))
            elif tail:
                deviation = max(deviation, tail_reach / math.sqrt(len(rows)))
            self._relative.append((estimate.mean, abs(bound)))
            self._columns.append((estimate.mean, deviation, tolerance))

    @property
    def worst_shortfall(self) -> float:
        """Of the means. Unlike a violation, it also ranks plans that have room to spare."""
        return max((mean / (scale or 1) for mean, scale in self._relative), default=0.0)

    def on_average(self) -> float:
        return self._violation(0.0)

    def at_best(self) -> float:
        return self._violation(-Z_TO_REJECT / math.sqrt(self._count))

    def at_worst(self) -> float:
        return self._violation(Z_TO_ACCEPT / math.sqrt(self._count))

    def when_validated(self, z: float = Z_TO_ACCEPT) -> float:
        return self._violation(self._margin(self._count, z))

    def if_shifted(self, shifts: Sequence[float]) -> float:
        """`when_validated` of a plan with as many replications, and means that much worse."""
        return self._violation(self._margin(self._count, Z_TO_ACCEPT), shifts)

    def spare_room(self) -> float:
        """Within the tightest bound, beyond what acceptance needs, in standard deviations."""
        rooms = [-mean / deviation for mean, deviation, _ in self._columns if deviation]
        return min(rooms) - self._margin(self._count, Z_TO_ACCEPT) if rooms else 0.0

    def at_the_horizon(self, luck: float) -> float:
        """`when_validated` after the longest race, if the mean gains `luck` standard errors."""
        gain = luck * math.sqrt(1 / self._count - 1 / self._horizon)
        return self._violation(self._margin(self._horizon, Z_TO_ACCEPT) - gain)

    def _margin(self, count: int, z: float) -> float:
        error = math.sqrt(1 / count + 1 / self._validation)
        return Z_OF_THE_VERDICT / math.sqrt(self._validation) + z * error

    def _violation(self, margin: float, shifts: Sequence[float] = ()) -> float:
        shortfalls = []
        for i, (mean, deviation, tolerance) in enumerate(self._columns):
            # Margins from both sides would leave an equality no room.
            room = tolerance - deviation / math.sqrt(self._horizon)
            shortfalls.append(mean + (shifts[i] if shifts else 0.0) + min(margin * deviation, room))
        return self._goals.violation(shortfalls)
