"""Block-wise search, for models that report each group's share of the objective."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from caos_core import Domain, Result, Settings
from caos_optimisers.hybrid_serial import HybridSerial
from caos_optimisers.parts.groups import Groups, Table
from caos_optimisers.parts.layout import Codes, Layout
from caos_optimisers.parts.members import Member
from caos_optimisers.parts.procedure import Procedure, Steps
from caos_optimisers.parts.steps import COARSEST_MESH, adapted, stepped
from caos_optimisers.tabu import Tabu, TabuOptions

REDRAWS = 4


class BlockwiseOptions(Settings):
    batch: int = Field(16, ge=4, le=1000)
    """The plans evaluated side by side."""
    survey: float = Field(0.25, ge=0, le=1)
    """The part of the budget for plans that treat all groups alike."""


class Blockwise(Procedure[BlockwiseOptions]):
    """Block-wise search: every group tries a move of its own in the same simulation."""

    name = "blockwise"
    Options = BlockwiseOptions

    def start(self) -> None:
        super().start()
        self.layout = Layout(self.domain)
        self.helper: Member | None = None

    def search(self) -> Steps[None]:
        if len(self.layout.groups) > 1:
            opening = self.layout.spread(2 * self.options.batch, self.rng, alike=True)
            results = yield from self._evaluate(opening)
            self.groups = Groups(self.layout, self.archive.best)
            if len(self.groups) > 1:
                results = [*results, *(yield from self._survey(results))]
                yield from self._cycle(results)
        context = replace(self.context, budget=max(1, self.context.budget - self.spent))
        self.helper = Member(HybridSerial(self.domain, self.rng, context=context))
        self.helper.send(self.archive.leaders)
        yield from self._delegate(self.helper, math.inf)

    def hear(self, results: Sequence[Result]) -> None:
        if self.helper:
            self.helper.send(results)

    def _survey(self, opening: Sequence[Result]) -> Steps[list[Result]]:
        axes = self.layout.axes
        widest = np.array([axis[self.layout.top[axis].argmax()] for axis in axes])
        small = Domain([self.domain.parameters[i] for i in widest])
        source, target = np.repeat(widest, list(map(len, axes))), np.concatenate(axes)
        tabu = Tabu(small, self.rng, TabuOptions(neighbours=self.options.batch, patience=3))
        tabu.tell([replace(r, point={n: r.point[n] for n in small.names}) for r in opening])
        found: list[Result] = []
        for _ in range(round(self.options.survey * self.context.budget / self.options.batch)):
            if self.spent >= self.options.survey * self.context.budget:
                break
            points = tabu.ask()
            plans = np.zeros((len(points), len(self.domain)))
            for plan, point in zip(plans, points, strict=True):
                plan[widest] = small.encode(point)
                plan[target] = self.layout.translate(plan, source, target)
            results = yield from self._evaluate(plans)
            tabu.tell([replace(r, point=p) for r, p in zip(results, points, strict=True)])
            found += results
        return found

    def _cycle(self, trials: Sequence[Result]) -> Steps[None]:
        self.mesh = np.full(len(self.groups), COARSEST_MESH)
        self.helper = Member(
            Tabu(self.domain, self.rng, TabuOptions(neighbours=self.options.batch))
        )
        for cycle in itertools.count():
            base = self.archive.best
            plans, shares = yield from self._screen(base, trials)
            here = self.domain.encode(base.point)
            depth = min(2**cycle, 4)
            plans, shares, trials = yield from self._race(here, plans, shares, depth)
            yield from self._combine(here, plans, shares)
            self.helper.send(self.archive.leaders[:1])
            yield from self._delegate(self.helper, 3)

    def _screen(self, base: Result, trials: Sequence[Result]) -> Steps[tuple[Codes, Table]]:
        groups, here = self.groups, self.domain.encode(base.point)
        known = [base, *trials]
        plans, shares = groups.plans(known), groups.shares(known, 1)
        for _ in range(4):
            centre = groups.assemble(here, plans, shares.argmin(axis=0))
            batch = centre[np.newaxis][:0]
            for _ in range(self.options.batch):
                batch = np.vstack([batch, self._vary(centre, np.vstack([plans, batch]))])
            results = yield from self._evaluate(batch)
            new = groups.shares(results, 1)
            self.mesh = adapted(self.mesh, np.mean(new < shares.min(axis=0), axis=0))
            plans, shares = np.vstack([plans, groups.plans(results)]), np.vstack([shares, new])
        return plans, shares

    def _vary(self, centre: Codes, tried: Codes) -> Codes:
        groups, plan = self.groups, centre.copy()
        stale = np.ones(len(groups), dtype=bool)
        for _ in range(REDRAWS):
            moving = self.rng.random(len(groups.indices)) < 1 / (1 + groups.sizes[groups.owner])
            moving[groups.starts + self.rng.integers(groups.sizes)] = True
            moved = stepped(self.layout, centre, groups.indices, self.mesh[groups.owner], self.rng)
            drawn = np.where(moving, moved, centre[groups.indices])
            plan[groups.indices] = np.where(stale[groups.owner], drawn, plan[groups.indices])
            stale = groups.same(tried, plan).any(axis=0)
            if not stale.any():
                break
        return plan

    def _race(
        self, here: Codes, plans: Codes, shares: Table, depth: int
    ) -> Steps[tuple[Codes, Table, Sequence[Result]]]:
        groups, results = self.groups, []
        for count, replications in [(10, 2 * depth), (4, 6 * depth)] if self.context.random else []:
            listed = groups.shortlist(here, plans, shares, count)
            rows = self.rng.permuted(np.tile(np.arange(count), (len(groups), 1)), axis=1).T
            mixed = np.array([groups.assemble(here, listed, row) for row in rows])
            results = yield from self._evaluate(mixed, replications)
            plans, shares = groups.plans(results), groups.shares(results, replications)
        return plans, shares, results

    def _combine(self, here: Codes, plans: Codes, shares: Table) -> Steps[None]:
        groups = self.groups
        now = np.where(groups.same(plans, here), shares, np.inf).min(axis=0)
        with np.errstate(invalid="ignore"):
            gains = np.nan_to_num(now - shares.min(axis=0))
        order = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > 0)]
        both = np.array([here, groups.assemble(here, plans, shares.argmin(axis=0))])
        combined = []
        for count in sorted({math.ceil(len(order) * part) for part in (1, 0.7, 0.4, 0.2, 0.1)}):
            rows = np.isin(np.arange(len(groups)), order[:count]).astype(np.intp)
            combined.append(groups.assemble(here, both, rows))
        yield from self._evaluate(np.array(combined))

    def _evaluate(self, plans: Codes, replications: int = 1) -> Steps[Sequence[Result]]:
        self.replications = replications
        return (yield [self.domain.decode(plan, self.rng) for plan in plans])

    def _delegate(self, helper: Member, batches: float) -> Steps[None]:
        self.replications = 1
        while batches > 0:
            batches, before = batches - 1, self.spent
            results = yield helper.ask()
            helper.tell(results, self.spent - before)
