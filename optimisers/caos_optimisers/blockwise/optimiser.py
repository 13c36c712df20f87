"""Block-wise search, for models that report each group's share of the objective.

One simulation shows every group's share, so every group can try a move of its own in it. The
shares only suggest plans: since groups may interact, the total alone decides which plan is best.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from caos_core import Point, Result, Settings
from caos_optimisers.blockwise.cluster_moves import find_clusters
from caos_optimisers.blockwise.cluster_search import ClusterSearch
from caos_optimisers.blockwise.descent import Descent, suits_descent
from caos_optimisers.blockwise.rounds import Rounds, levelled
from caos_optimisers.blockwise.subspace import SubspaceSearch
from caos_optimisers.hybrid_serial import HybridSerial
from caos_optimisers.parts.groups import Groups
from caos_optimisers.parts.layout import Codes, Layout
from caos_optimisers.parts.members import Member
from caos_optimisers.parts.procedure import Procedure, Steps
from caos_optimisers.parts.separability import kinds_with_shares, separable_groups
from caos_optimisers.tabu import Tabu, TabuOptions

SYMMETRIC_PER_AXIS = 160  # The most evaluations for each dimension of the symmetric search.
SYMMETRIC_PATIENCE = 8  # Batches without a new best plan that end it sooner.
ANSWERING_STALL = 3  # Such batches after which the groups answer steps of the shared decisions.
POLISHING_BATCHES = (2, 32)  # The fewest and the most.
FIRST_ROUND = 800  # Evaluations before the first round within a descent.
FIRST_CLUSTERS = 400  # The same for the search by clusters, which also needs as many left.
ROUND_BACK_OFF = 3  # After a round that did not pay, the effort grows by this factor first.


class BlockwiseOptions(Settings):
    batch: int = Field(default=16, ge=4, le=1000)
    """The plans evaluated side by side. On new seeds, half as many."""
    survey: float = Field(default=0.45, ge=0, le=1)
    """The largest part of the budget that goes to plans which treat all groups alike."""


class Blockwise(Procedure[BlockwiseOptions]):
    """Block-wise search: every group tries a move of its own in the same simulation."""

    name = "blockwise"
    Options = BlockwiseOptions

    def start(self) -> None:
        super().start()
        self.layout = Layout(self.domain)
        self.helper: Member | None = None
        self.descent: Descent | None = None

    def search(self) -> Steps[None]:
        if len(self.layout.groups) > 1:
            symmetric = self._symmetric_search()
            opening = yield from symmetric.step()
            if kinds_with_shares(self.layout, self.archive.best):
                opening = [*opening, *(yield from symmetric.step())]
                best, shared = self.archive.best, self.context.shared_groups
                groups = yield from separable_groups(self.layout, best, self.rng, shared)
                if len(groups) > 1:
                    yield from self._search_by_shares(groups, opening)
        # There are no shares to go by.
        context = replace(self.context, budget=max(1, self.context.budget - self.spent))
        self.helper = Member(HybridSerial(self.domain, self.rng, context=context))
        self.helper.send(self.archive.leaders)
        while self.helper.ask():
            self.replications = self.helper.optimiser.replications
            yield from self._delegate(self.helper)

    def tell_external(self, results: Sequence[Result]) -> None:
        if self.helper:
            self.helper.send(results)

    def recommend(self) -> Point | None:
        return self.domain.decode(self.descent.best) if self.descent else None

    def _search_by_shares(self, groups: Groups, opening: Sequence[Result]) -> Steps[None]:
        names = list(self.domain.groups)
        self.layout = Layout(self.domain, set(names) - {names[i] for i in groups.columns})
        self.rounds = Rounds(self, self.layout, groups, self.options.batch)
        if suits_descent(self.layout, groups, self.context, self.archive.best):
            yield from self._descend(groups, (yield from self._survey(groups, opening, True)))
        else:
            yield from self._survey(groups, opening, False)
        yield from self._alternate()

    def _symmetric_search(self) -> SubspaceSearch:
        layout = self.layout
        base = self.domain.encode(self.domain.decode(0 * layout.top))
        return SubspaceSearch(layout, layout.axes, base, self.rng, self.options.batch)

    def _survey(
        self, groups: Groups, opening: Sequence[Result], may_leave: bool
    ) -> Steps[Codes | None]:
        """The symmetric search. If it leaves early, it returns a plan that treats groups apart."""
        symmetric = self._symmetric_search()
        symmetric.start_from(opening)
        trials = groups.trials([*opening, *self.archive.leaders], 1)
        most = min(
            SYMMETRIC_PER_AXIS * len(symmetric.small), self.options.survey * self.context.budget
        )
        stalled = 0
        while self.spent < most and stalled < SYMMETRIC_PATIENCE:
            best = self.archive.best
            if may_leave and stalled % 4 == 0:
                base = self.domain.encode(best.point)
                if (yield from self._pays(groups, apart := groups.best(base, trials), base)):
                    return apart
                best = self.archive.best
            trials += groups.trials((yield from symmetric.step()), 1)
            if stalled == ANSWERING_STALL and self.archive.best.point == best.point:
                yield from symmetric.answer_shared_steps(self.archive.best)
            stalled = stalled + 1 if self.archive.best.point == best.point else 0
        return None

    def _pays(self, groups: Groups, plan: Codes, base: Codes) -> Steps[bool]:
        """Whether `plan` suits most groups that it changes, on a seed that did not choose it."""
        if groups.same(levelled(self.layout, groups, plan), plan).mean() > 1 / 2:
            return False  # Most groups agree, so the symmetric search still serves them.
        results = yield from self.evaluate([base, plan], 2)
        if (gains := groups.gains(results)) is None:
            return False
        last = gains[-1, ~groups.same(plan, base)]
        better, worse = (last > 0).sum(), (last <= 0).sum()
        return bool(better - worse > 2 * np.sqrt(better + worse))

    def _descend(self, groups: Groups, apart: Codes | None) -> Steps[None]:
        """Follow the response surfaces until they prove unfit, with a round now and then."""
        start = self.domain.encode(self.archive.best.point) if apart is None else apart
        self.descent = descent = Descent(self, self.layout, groups, start, self.options.batch // 2)
        descent.trusted = apart is not None
        if apart is None:
            yield from descent.try_out()
        clusters = [] if descent.bounded else find_clusters(self.layout, groups)
        by_clusters = ClusterSearch(self, clusters, self.options.batch // 2)
        next_round = FIRST_ROUND
        next_clusters = FIRST_CLUSTERS if clusters else math.inf
        last_clusters = self.context.budget - FIRST_CLUSTERS
        while not descent.failed:
            if self.spent >= next_round and not descent.bounded:
                yield from self.evaluate([descent.centre], fresh=True)
                if paid := (yield from descent.challenge((yield from self._round()))):
                    descent.confirmed, descent.trusted = descent.centre.copy(), False
                next_round = self.spent if paid else ROUND_BACK_OFF * self.spent
            yield from descent.run()
            if next_clusters <= self.spent <= last_clusters and not descent.smooth:
                yield from descent.give_way_to(by_clusters)
                next_round = max(next_round, 2 * self.spent)
                next_clusters = ROUND_BACK_OFF * self.spent
        if next_clusters == FIRST_CLUSTERS and self.spent <= last_clusters:
            yield from descent.give_way_to(by_clusters)
        yield from self.evaluate([descent.best], 2, fresh=True)
        self.descent = self.helper = None

    def _round(self) -> Steps[Codes]:
        yield from self.rounds.run()
        self.helper = None  # What an earlier tabu search knew is of other seeds.
        yield from self._polish(POLISHING_BATCHES[0])
        return self.domain.encode(self.archive.best.point)

    def _alternate(self) -> Steps[None]:
        """Alternate moves judged by shares and by the total. What gains faster gets more time."""
        fewest, most = POLISHING_BATCHES
        batches = fewest
        while True:
            before, spent = self.archive.best, self.spent
            yield from self.rounds.run()
            by_shares = self._progress_since(before, spent)

            before, spent = self.archive.best, self.spent
            yield from self._polish(batches)
            by_total = self._progress_since(before, spent)
            batches = max(batches // 2, fewest) if by_shares > by_total else min(2 * batches, most)

    def _polish(self, batches: int) -> Steps[None]:
        """Tabu search on the total, which moves shared decisions and whole roles."""
        if self.helper is None:
            options = TabuOptions(neighbours=self.options.batch, shares=False)
            self.helper = Member(Tabu(self.domain, self.rng, options))
        self.helper.send([self.archive.best])
        for _ in range(batches):
            yield from self._delegate(self.helper)

    def _progress_since(self, before: Result, spent: int) -> tuple[float, float]:
        best, cost = self.archive.best, max(1, self.spent - spent)
        return (before.violation - best.violation) / cost, (before.value - best.value) / cost

    def _delegate(self, helper: Member) -> Steps[None]:
        before = self.spent
        results = yield helper.ask()
        helper.tell(results, self.spent - before)
