"""Tabu search along a few axes of a large domain."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from caos_core import Domain, Result
from caos_optimisers.parts.layout import Codes, Indices, Layout
from caos_optimisers.parts.procedure import Steps
from caos_optimisers.tabu import Tabu, TabuOptions

MAX_SCANS = 4  # Shared decisions times roles. More would take too much of a survey.
SCAN_STRIDE = 1 / 40  # Of a range, and at least one level.


class SubspaceSearch:
    """Searches one decision for each of `axes`, which moves all the decisions on that axis.

    The other decisions stay as in `base`. Along all of a layout's axes, this is the symmetric
    search among the plans that treat all groups alike. `judge` may revalue each result.
    """

    def __init__(
        self,
        layout: Layout,
        axes: Sequence[Indices],
        base: Codes,
        rng: np.random.Generator,
        batch: int,
        judge: Callable[[Result], Result] = lambda result: result,
    ) -> None:
        self.judge, self.batch = judge, batch
        self.layout, self.axes, self.base, self.rng = layout, axes, base, rng
        self.widest = np.array([axis[layout.top[axis].argmax()] for axis in axes])
        self.small = Domain([replace(layout.domain.owners[i], when=None) for i in self.widest])
        options = TabuOptions(neighbours=batch, patience=2, shares=False)
        self.tabu = Tabu(self.small, rng, options)

    def start_from(self, results: Sequence[Result]) -> None:
        """Take results of plans that lie in the subspace."""
        codes = (self.layout.domain.encode(result.point)[self.widest] for result in results)
        points = map(self.small.decode, codes)
        self.tabu.tell(
            [replace(self.judge(r), point=p) for r, p in zip(results, points, strict=True)]
        )

    def step(self) -> Steps[Sequence[Result]]:
        """Evaluate one batch."""
        asked = self.tabu.ask()
        plans = (self._plan(self.small.encode(point)) for point in asked)
        results = yield [self.layout.domain.decode(plan, self.rng) for plan in plans]
        self.tabu.tell(
            [replace(self.judge(r), point=p) for r, p in zip(results, asked, strict=False)]
        )
        return results

    def answer_shared_steps(self, best: Result) -> Steps[None]:
        """Move each decision that is alone on its axis by one level, and then scan each role.

        One vehicle fewer may pay only once all groups have changed their settings to suit it.
        """
        layout, top = self.layout, self.small.top
        alone = np.array([len(axis) == 1 for axis in self.axes])
        roles = np.flatnonzero(~alone)
        shared = np.flatnonzero(alone & (layout.discrete & ~layout.unordered)[self.widest])
        if not 0 < len(shared) * len(roles) <= MAX_SCANS:
            return
        offsets = np.arange(self.batch) - self.batch // 2
        for index, step in product(shared, (-1, 1)):
            codes = layout.domain.encode(best.point)[self.widest]
            codes[index] += step
            for role in roles if 0 <= codes[index] <= top[index] else ():
                stride = max(layout.discrete[self.widest[role]], top[role] * SCAN_STRIDE)
                scan = np.tile(codes, (self.batch, 1))
                scan[:, role] = (codes[role] + stride * offsets).clip(0, top[role])
                plans = (layout.snap(self._plan(row)) for row in np.unique(scan, axis=0))
                results = yield [layout.domain.decode(plan, self.rng) for plan in plans]
                self.start_from(results)
                answer = min(results, key=lambda result: result.rank, default=best)
                codes[role] = layout.domain.encode(answer.point)[self.widest[role]]

    def _plan(self, codes: Codes) -> Codes:
        plan = self.base.copy()
        plan[self.widest] = codes
        for axis, leader in zip(self.axes, self.widest, strict=True):
            plan[axis] = self.layout.translate(plan, np.array([leader]), axis)
        return plan
