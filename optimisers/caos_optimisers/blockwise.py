"""Block-wise search, for models that report each group's share of the objective.

One simulation shows every group's share, so every group can try a move of its own in it. The
shares only suggest plans: since groups may interact, the total alone decides which plan is best.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from caos_core import Result, Settings
from caos_optimisers.hybrid_serial import HybridSerial
from caos_optimisers.parts.groups import Trials
from caos_optimisers.parts.layout import Codes, Indices, Layout
from caos_optimisers.parts.members import Member
from caos_optimisers.parts.prices import priced
from caos_optimisers.parts.probe import kinds_with_shares, self_reliant
from caos_optimisers.parts.procedure import Procedure, Steps
from caos_optimisers.parts.steps import COARSEST_MESH, adapted, stepped
from caos_optimisers.parts.survey import Survey
from caos_optimisers.tabu import Tabu, TabuOptions

SURVEY_PER_AXIS = 160  # The most evaluations that the survey takes for each of its dimensions.
SCREENING_BATCHES = 3
ROAM = 0.5
STALL = 8
HEATS = ((10, 2), (4, 6))  # Each group's settings in a heat of the race, and their replications.
DEEPEST = 4  # The replications grow from cycle to cycle, up to this factor.
POLISHING_BATCHES = (2, 32)
REDRAWS = 4
BORROW_CHANCE = 0.15


class BlockwiseOptions(Settings):
    batch: int = Field(16, ge=4, le=1000)
    """The plans evaluated side by side."""
    survey: float = Field(0.45, ge=0, le=1)
    """The largest part of the budget that goes to plans which treat all groups alike."""


class Blockwise(Procedure[BlockwiseOptions]):
    """Block-wise search: every group tries a move of its own in the same simulation."""

    name = "blockwise"
    Options = BlockwiseOptions

    def start(self) -> None:
        super().start()
        self.layout = Layout(self.domain)
        self.helper: Member | None = None
        self.roaming = True
        self.crowd = 0.9
        """The part of the groups that move in one trial."""
        self.held: list[Indices] = []
        """The roles whose totals the groups may not change."""

    def search(self) -> Steps[None]:
        if len(self.layout.groups) > 1:
            survey = Survey(self.layout, self.rng, self.options.batch)
            survey.tell((yield survey.ask()))
            if kinds_with_shares(self.layout, self.archive.best):
                yield from self._finish(survey)
                self.groups = yield from self_reliant(self.layout, self.archive.best, self.rng)
                if len(self.groups) > 1:
                    yield from self._cycle()
        context = replace(self.context, budget=max(1, self.context.budget - self.spent))
        self.helper = Member(HybridSerial(self.domain, self.rng, context=context))
        self.helper.send(self.archive.leaders)
        while True:
            yield from self._delegate(self.helper)

    def hear(self, results: Sequence[Result]) -> None:
        if self.helper:
            self.helper.send(results)

    def _finish(self, survey: Survey) -> Steps[None]:
        most = min(self.options.survey * self.context.budget, SURVEY_PER_AXIS * len(survey.small))
        stalled = 0
        while self.spent < most and stalled < STALL:
            best = self.archive.best
            survey.tell((yield survey.ask()))
            stalled = stalled + 1 if self.archive.best.point == best.point else 0

    def _cycle(self) -> Steps[None]:
        """Take turns at moves judged by shares and moves judged by the total, for ever."""
        self.mesh = np.full(len(self.groups), COARSEST_MESH)
        options = TabuOptions(neighbours=self.options.batch)
        self.helper = Member(Tabu(self.domain, self.rng, options))
        fewest, most = POLISHING_BATCHES
        batches = fewest
        for cycle in itertools.count():
            before, spent = self.archive.best, self.spent
            yield from self._improve_groups(depth=min(cycle + 1, DEEPEST))
            by_shares = self._progress_since(before, spent)

            before, spent = self.archive.best, self.spent
            self.helper.send([before])
            for _ in range(batches):
                yield from self._delegate(self.helper)
            by_total = self._progress_since(before, spent)
            batches = max(batches // 2, fewest) if by_shares > by_total else min(2 * batches, most)

    def _improve_groups(self, depth: int) -> Steps[None]:
        before = self.archive.best
        base = self.domain.encode(before.point)
        centre, replications = base, 1
        if self.roaming:
            trials = yield from self._screen(before, centre, short=False)
            centre = self.groups.best(base, priced(self.groups, trials, base, self.held))
        trials = yield from self._screen(before, centre, short=True)
        for count, least in HEATS if self.context.random else ():
            replications = depth * least
            trials = yield from self._race(base, trials, count, replications)
        promised = yield from self._combine(base, trials, replications)
        self.roaming = self.rng.random() < ROAM
        if not before.value - self.archive.best.value > promised / 2:
            # The groups get in each other's way, so try other manners next time.
            self.crowd = float(self.rng.choice([0.3, 0.5, 0.8]))
            ordered = (role for role in self.layout.roles if not self.layout.unordered[role].any())
            self.held = [role for role in ordered if self.rng.random() < 0.6]

    def _screen(self, best: Result, centre: Codes, *, short: bool) -> Steps[Trials]:
        """Let each group search around its cheapest setting, at one replication a trial."""
        trials = control = self.groups.trials([best], 1)
        base = control.plans[0]
        for _ in range(SCREENING_BATCHES):
            plans = np.vstack([trials.plans, centre])
            for _ in range(self.options.batch - 1):
                moving = self.rng.random(len(self.groups)) < self.crowd
                plans = np.vstack(
                    [plans, self.groups.mix(base, self._vary(centre, plans, short), moving)]
                )
            results = yield from self._evaluate(list(plans[len(trials.plans) :]))
            new = self.groups.controlled(self.groups.trials(results, 1), control)
            self.mesh = adapted(self.mesh, np.mean(new.shares < trials.shares.min(axis=0), axis=0))
            trials += new
            centre = self.groups.best(base, priced(self.groups, trials, base, self.held))
        return trials

    def _vary(self, centre: Codes, tried: Codes, short: bool) -> Codes:
        """A plan in which each group has a setting near `centre`'s, if possible an untried one."""
        groups, plan = self.groups, centre
        stale = np.ones(len(groups), dtype=bool)
        for _ in range(REDRAWS):
            moving = self.rng.random(len(groups.indices)) < 1 / (1 + groups.sizes[groups.owner])
            moving[groups.starts + self.rng.integers(groups.sizes)] = True
            moved = stepped(
                self.layout, centre, groups.indices, self.mesh[groups.owner], self.rng, short=short
            )
            drawn = centre.copy()
            drawn[groups.indices[moving]] = moved[moving]
            for family in (
                () if short else self.layout.families
            ):  # What suits one group may suit its like.
                borrowers = family[self.rng.random(len(family)) < BORROW_CHANCE]
                lenders = family[self.rng.integers(len(family), size=len(borrowers))]
                drawn[borrowers] = self.layout.translate(centre, lenders, borrowers)
            plan = groups.mix(plan, self.layout.snap(drawn), stale)
            stale = groups.same(tried, plan).any(axis=0)
            if not stale.any():
                break
        return plan

    def _race(self, base: Codes, trials: Trials, count: int, replications: int) -> Steps[Trials]:
        """Replicate each group's best settings, shuffled so that all meet the same company."""
        groups = self.groups
        listed = groups.shortlist(base, priced(groups, trials, base, self.held), count)
        shuffled = self.rng.permuted(np.tile(np.arange(count), (len(groups), 1)), axis=1).T
        plans = [groups.assemble(base, listed, rows) for rows in shuffled]
        return groups.trials((yield from self._evaluate(plans, replications)), replications)

    def _combine(self, base: Codes, trials: Trials, replications: int) -> Steps[float]:
        """Try all the groups' best moves together, and only the better ones. Returns the hope."""
        groups, trials = self.groups, priced(self.groups, trials, base, self.held)
        now = np.where(groups.same(trials.plans, base), trials.shares, np.inf).min(axis=0)
        known = np.isfinite(now)
        gains = np.subtract(now, trials.shares.min(axis=0), where=known, out=np.zeros(len(now)))
        best = groups.best(base, trials)
        bars = np.quantile(gains[gains > 0], [0, 0.3, 0.6, 0.85]) if gains.any() else [math.inf]
        plans = [groups.mix(base, best, gains >= bar) for bar in bars]
        yield from self._evaluate(plans[:1], replications)
        yield from self._evaluate([*plans[1:], self._commonest(plans[0])])
        return float(gains.sum())

    def _commonest(self, plan: Codes) -> Codes:
        """Each family at its commonest setting: where groups are equal, the rest is noise."""
        levelled = plan.copy()
        for family in self.layout.families:
            _, rows, counts = np.unique(plan[family], axis=0, return_index=True, return_counts=True)
            levelled[family] = self.layout.translate(plan, family[rows[counts.argmax()]], family)
        return self.groups.mix(plan, levelled, np.ones(len(self.groups), dtype=bool))

    def _progress_since(self, before: Result, spent: int) -> tuple[float, float]:
        best, cost = self.archive.best, max(1, self.spent - spent)
        return (before.violation - best.violation) / cost, (before.value - best.value) / cost

    def _evaluate(self, plans: Sequence[Codes], replications: int = 1) -> Steps[Sequence[Result]]:
        self.replications = replications
        return (yield [self.domain.decode(plan, self.rng) for plan in plans])

    def _delegate(self, helper: Member) -> Steps[None]:
        self.replications, before = 1, self.spent
        results = yield helper.ask()
        helper.tell(results, self.spent - before)
