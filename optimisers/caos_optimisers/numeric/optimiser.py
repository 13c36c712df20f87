"""The base of the optimisers that search the unit cube and size their own samples."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np

from caos_core import Point, Result
from caos_optimisers.numeric.batch import Batch
from caos_optimisers.numeric.cube import Cube, Floats
from caos_optimisers.parts.procedure import OptionsT, Procedure, Steps

SCREENED_PER_AXIS = 10
SCREENING_SHARE = 0.1  # Of the budget.
TIES_SHARE = 0.5  # Of the budget, for a screening in which all plans tie.
COMPARISON_SHARE = 0.01  # Of the budget, for each of the points compared.
SURVIVORS = 4  # One in so many goes on to the next round of a screening.


class Method(Protocol):
    """A search that is advanced an iteration at a time, so that several can take turns."""

    centre: Floats
    """Where it believes the optimum to be."""
    converged: bool

    def iterate(self) -> Steps[None]: ...


class NumericOptimiser(Procedure[OptionsT]):
    """With a random model, each batch meets fresh seeds, so no seed can be fitted."""

    def start(self) -> None:
        super().start()
        self.cube = Cube(self.domain)
        self.batches: list[Batch] = []
        self.recommended: Floats | None = None
        self.starts: list[Result] = []
        """What it was told before its first `ask`."""

    @abstractmethod
    def search_the_cube(self) -> Steps[None]:
        """As `search`, on a cube with at least one axis."""

    def search(self) -> Steps[None]:
        if not self.cube.dimension:
            yield [self.domain.sample(self.rng)]
            return
        if self.starts:
            self.batches.append(Batch(self.cube, self.starts))
        yield from self.search_the_cube()

    def tell(self, results: Sequence[Result]) -> None:
        if self._steps is None:
            self.starts += results
        super().tell(results)

    def recommend(self) -> Point | None:
        if self.recommended is None or not self.context.random:
            return None
        return self.cube.point(self.recommended)

    @property
    def left(self) -> int:
        """The evaluations that the plan still allows."""
        return self.context.budget - self.spent

    def evaluate_vectors(self, vectors: Iterable[Floats], replications: int = 1) -> Steps[Batch]:
        return (yield from self.evaluate_points(map(self.cube.point, vectors), replications))

    def evaluate_points(self, points: Iterable[Point], replications: int = 1) -> Steps[Batch]:
        self.fresh_seeds = self.context.random
        self.replications = replications if self.context.random else 1
        batch = Batch(self.cube, (yield list(points)))
        self.batches.append(batch)
        return batch

    def advance(
        self, method: Method, until: float = float("inf"), rivals: Sequence[Floats] = ()
    ) -> Steps[None]:
        """Iterate a method until it converges, or `until` evaluations are spent.

        A restart must not displace what earlier runs found, so with `rivals` the recommendation
        is settled by a comparison, from time to time.
        """
        compared, ahead = self.spent, not rivals
        while not method.converged and self.spent < until:
            yield from method.iterate()
            if rivals and self.context.random and self.spent > (1.6 if ahead else 1.2) * compared:
                ahead = (yield from self.best_of([method.centre, *rivals])) is method.centre
                compared = self.spent
            if ahead:
                self.recommended = method.centre

    def best_of(self, vectors: Sequence[Floats]) -> Steps[Floats]:
        """Compare a few points on the same seeds, and recommend the first unless it is beaten."""
        count = max(4, int(COMPARISON_SHARE * min(self.context.budget, 4 * self.spent)))
        batch = yield from self.evaluate_vectors(vectors, count if vectors[1:] else 1)
        results, noise = batch.results, batch.noise()
        best = min(range(len(results)), key=lambda i: results[i].rank)
        if noise is not None and not results[0].failed:
            errors = np.sqrt(2 * noise / batch.replications)
            # The race applies the margin of safety; so few replications cannot.
            spread = batch.samples().std(axis=1, ddof=1)[:, 1:] / np.sqrt(batch.replications)
            misses = (batch.outcomes[:, 1:] - spread).clip(min=0).sum(axis=1)
            handicap = errors[0] * (np.arange(len(batch)) > 0)
            winner = batch.sound[np.lexsort((batch.outcomes[:, 0] + handicap, misses))[0]]
            best = [result.point for result in results].index(winner.point)
        self.recommended = vectors[best]
        return self.recommended

    def screen(self, count: int | None = None) -> Steps[Floats]:
        """The best of a Latin hypercube and the start plans, by successive halving if noisy."""
        if count is None:
            share = int(SCREENING_SHARE * self.context.budget)
            count = max(2, min(SCREENED_PER_AXIS * self.cube.dimension, share))
        while True:
            before = self.spent
            design = [*map(self.cube.point, self.cube.latin_hypercube(count, self.rng))]
            starts, self.starts = sorted(self.starts, key=lambda result: result.rank), []
            batch = yield from self.evaluate_points([*(r.point for r in starts[:count]), *design])
            # While all plans tie, there is nothing to descend along, so look elsewhere.
            ties = len({result.rank for result in batch.sound}) == 1 < len(batch)
            if batch and not (ties and before < self.spent < TIES_SHARE * self.context.budget):
                break
        replications = 1
        while True:
            ranked = sorted(batch.sound, key=lambda result: result.rank)
            kept = ranked[: -(-len(ranked) // SURVIVORS)]
            if len(kept) > 1 and self.context.random:
                replications *= 2
                batch = yield from self.evaluate_points([r.point for r in kept], replications)
                if batch:
                    continue
            return self.cube.vector(kept[0].point)
