"""Moves of many groups at once, each of which is judged by the group's own share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from caos_core import Result
from caos_optimisers.parts.groups import Groups, Trials
from caos_optimisers.parts.layout import Codes, Layout
from caos_optimisers.parts.procedure import Procedure, Steps
from caos_optimisers.parts.separability import kinds_with_shares, separable_groups
from caos_optimisers.parts.steps import COARSEST_MESH, adapted, stepped

REDRAWS = 4  # Attempts at a setting that the group has not tried.
BORROW_CHANCE = 0.15
MAX_REPLICATIONS = 8
MAX_PAUSE = 16  # In the evaluations of one step.


class GroupMoves:
    """Draws plans in which every group has moved, each with a mesh of its own."""

    def __init__(self, layout: Layout, groups: Groups, rng: np.random.Generator) -> None:
        self.layout, self.groups, self.rng = layout, groups, rng
        self.mesh = np.full(len(groups), COARSEST_MESH)

    def untried(self, centre: Codes, tried: Codes, *, short: bool) -> Codes:
        """A plan near `centre`, in which as many groups as possible differ from all of `tried`."""
        plan, stale = centre, np.ones(len(self.groups), dtype=bool)
        for _ in range(REDRAWS):
            plan = self.groups.mix(plan, self._varied(centre, short=short), stale)
            stale &= self.groups.same(tried, plan).any(axis=0)
            if not stale.any():
                break
        return plan

    def borrowed(self, plan: Codes, source: Codes, chance: float) -> Codes:
        """`plan`, in which each group may have the setting that one of its like has in `source`."""
        layout, rng, plan = self.layout, self.rng, plan.copy()
        for family in layout.families:
            borrowers = family[rng.random(len(family)) < chance]
            lenders = family[rng.integers(len(family), size=len(borrowers))]
            plan[borrowers] = layout.translate(source, lenders, borrowers)
        return layout.snap(plan)

    def learn(self, earlier: Trials, new: Trials, moves: float) -> None:
        """Adapt each group's mesh to how many of its `moves` in `new` beat all `earlier` ones."""
        successes = (new.shares < earlier.shares.min(axis=0)).sum(axis=0)
        self.mesh = adapted(self.mesh, successes / moves)

    def _varied(self, centre: Codes, *, short: bool) -> Codes:
        """A plan in which each group has moved at least one of its parameters."""
        layout, groups, rng = self.layout, self.groups, self.rng
        moving = rng.random(len(groups.indices)) < 1 / (1 + groups.sizes[groups.owner])
        moving[groups.starts + rng.integers(groups.sizes)] = True
        moved = stepped(layout, centre, groups.indices, self.mesh[groups.owner], rng, short=short)
        plan = centre.copy()
        plan[groups.indices[moving]] = moved[moving]
        return layout.snap(plan if short else self.borrowed(plan, centre, BORROW_CHANCE))


class GroupSteps:
    """Steps by shares, for an `owner` that otherwise goes by the total.

    They follow each other while they pay. After a failure they use more replications, since the
    shares may have shown only the noise of a few seeds, and they pause for ever longer.
    """

    def __init__(self, owner: Procedure[Any], layout: Layout, size: int, *, enabled: bool) -> None:
        self.owner, self.layout, self.size = owner, layout, size
        self._enabled = enabled and len(layout.groups) > 1
        self.moves: GroupMoves | None = None
        """Known once the first step has found separable groups."""
        self._replications, self._failures, self._resumes_at = 1, 0, 0

    @property
    def due(self) -> bool:
        has_shares = self._enabled and self.owner.archive.best.shares is not None
        return has_shares and self.owner.spent >= self._resumes_at

    def step(self, current: Result, others: Sequence[Result] = ()) -> Steps[Sequence[Result]]:
        """Try many-group moves of `current`, and then each group's best of those and `others`."""
        owner = self.owner
        if self.moves is None:
            yield from self._find_groups()
        if self.moves is None:
            return ()
        groups, started, best = self.moves.groups, owner.spent, owner.archive.best
        base = centre = owner.domain.encode(current.point)
        if self._replications == 1:
            centre = groups.best(base, groups.trials([current, *others], 1))
        plans = [base] if (centre == base).all() else [base, centre]
        while len(plans) <= self.size:
            short = len(plans) % 2 == 1 or self._replications > 2
            plans.append(self.moves.untried(centre, np.array(plans), short=short))
        tried = yield from owner.evaluate(plans, self._replications)
        trials = groups.trials(tried, self._replications)
        self.moves.learn(groups.trials(tried[:1], self._replications), trials, self.size)
        results = yield from owner.evaluate([groups.best(base, trials)], self._replications)

        self._failures = 0 if owner.archive.best.rank < best.rank else self._failures + 1
        if self._failures and owner.context.random:
            self._replications = min(2 * self._replications, MAX_REPLICATIONS)
        pause = min(2**self._failures // 4, MAX_PAUSE)
        self._resumes_at = owner.spent + pause * max(owner.spent - started, self.size)
        return results

    def _find_groups(self) -> Steps[None]:
        owner, best = self.owner, self.owner.archive.best
        if kinds_with_shares(self.layout, best):
            owner.replications = 1
            shared = owner.context.shared_groups
            groups = yield from separable_groups(self.layout, best, owner.rng, shared)
            if len(groups) > 1:
                self.moves = GroupMoves(self.layout, groups, owner.rng)
        self._enabled = self.moves is not None
