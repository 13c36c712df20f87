"""Moves of the shared decisions that no surface has as an input, such as a small fleet."""

from typing import Any, Protocol

import numpy as np

from caos_core import Result
from caos_optimisers.blockwise.subspace import SubspaceSearch
from caos_optimisers.blockwise.surfaces import Surfaces
from caos_optimisers.parts.groups import Groups
from caos_optimisers.parts.layout import Codes, Indices, Layout
from caos_optimisers.parts.procedure import Procedure, Steps

ANSWER = 16  # Batches in which the groups answer a move.
MAX_ANSWERS = 2  # An answer that has gained, but does not win yet, gets as many batches again.
MAX_LOSS = 3  # Of a move before the answer, in multiples of what it saves the shared groups.


class Descending(Protocol):
    """What these moves need of a descent."""

    owner: Procedure[Any]
    layout: Layout
    groups: Groups
    surfaces: Surfaces
    batch: int
    bounded: bool

    @property
    def centre(self) -> Codes: ...
    @property
    def best(self) -> Codes: ...
    def sample(self) -> Steps[None]: ...
    def fit(self) -> None: ...
    def priced(self, result: Result) -> Result: ...
    def gain(self, plan: Codes, over: Codes) -> Steps[float]: ...
    def challenge(self, plan: Codes) -> Steps[bool]: ...


class CoarseMoves:
    """Moves the decisions at `indices` in the centre of `descent`, judged by the total."""

    def __init__(self, descent: Descending, indices: Indices) -> None:
        self.descent, self.owner, self.indices = descent, descent.owner, indices
        self.before_a_trial: Codes | None = None
        """The plan to recommend while the descent tries another setting."""
        self._answered: set[bytes] = set()

    def move(self) -> Steps[list[Result]]:
        """A short tabu search. Unless it wins, returns its priced results, the centre's first."""
        descent, owner = self.descent, self.owner
        # A move that the prices favour may break the bounds until the groups have adjusted.
        if not len(self.indices) or (descent.bounded and not self._has_room()):
            return []
        axes = [np.array([index]) for index in self.indices]
        search = SubspaceSearch(
            descent.layout, axes, descent.centre, owner.rng, descent.batch, descent.priced
        )
        tried = [*(yield from owner.evaluate([descent.centre], fresh=True))]
        search.start_from(tried)
        for _ in range(2):
            tried += yield from search.step()
        tried = list(map(descent.priced, tried))
        best = min(tried, key=lambda result: result.rank)
        return [] if (yield from descent.challenge(owner.domain.encode(best.point))) else tried

    def answer_a_saving(self, tried: list[Result]) -> Steps[None]:
        """Descend from a cheaper setting among those `tried`, and stay there if it wins.

        A smaller fleet may pay only once the groups have turned to fewer and larger orders.
        """
        if not self._has_room() or (earlier := self._next_saving(tried)) is None:
            return
        descent = self.descent
        self.before_a_trial, kept = descent.best.copy(), descent.surfaces
        descent.surfaces = trial = kept.started_anew(earlier)
        for _ in range(MAX_ANSWERS):
            for _ in range(ANSWER):
                yield from descent.sample()
            descent.fit()
            trial.prices = np.maximum(trial.prices, kept.prices)
            if (yield from descent.gain(trial.centre, over=kept.centre)) > 1:
                kept = trial
                break
            if not self._has_room() or (yield from descent.gain(trial.centre, over=earlier)) < 1:
                break
            earlier = trial.centre.copy()
        descent.surfaces, self.before_a_trial = kept, None

    def _has_room(self) -> bool:
        """Whether the groups could still adjust to a move."""
        return self.owner.context.budget - self.owner.spent >= 2 * ANSWER * self.descent.batch

    def _next_saving(self, tried: list[Result]) -> Codes | None:
        """The best new plan in which the shared groups save much of what the others lose."""
        if not tried or (now := tried[0]).shares is None:
            return None
        for result in sorted(tried[1:], key=lambda result: result.value):
            if result.failed or result.shares is None:
                continue
            plan = self.owner.domain.encode(result.point)
            savings = np.delete(now.shares[0] - result.shares[0], self.descent.groups.columns)
            key, loss = plan[self.indices].tobytes(), result.value - now.value
            if 0 < loss < MAX_LOSS * np.nansum(savings) and key not in self._answered:
                self._answered.add(key)
                return plan
        return None
