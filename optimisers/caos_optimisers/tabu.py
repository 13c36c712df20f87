"""Tabu search (Glover, 1989) on sampled neighbourhoods."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from caos_core import Point, Result, Settings
from caos_optimisers.parts.layout import Codes, Layout
from caos_optimisers.parts.moves import Moves
from caos_optimisers.parts.procedure import Procedure, Steps
from caos_optimisers.parts.steps import COARSEST_MESH

TRAIL = 6  # Iterations over which the direction of travel is taken.


class TabuOptions(Settings):
    neighbours: int = Field(16, ge=1, le=10_000)
    """The neighbours evaluated in each iteration."""
    tenure: int = Field(5, ge=0, le=10_000)
    """For how many iterations a decision may not go back to a value that it left."""
    patience: int = Field(12, ge=1)
    """The iterations without progress after which the search diversifies."""


class Tabu(Procedure[TabuOptions]):
    """Tabu search: moves to the best neighbour that undoes no recent move, even if it is worse."""

    name = "tabu"
    Options = TabuOptions

    def search(self) -> Steps[None]:
        self.layout = Layout(self.domain)
        self.moves = Moves(self.layout, self.rng)
        self.frequency = np.zeros(len(self.domain))
        if not self.archive.leaders:
            opening = self.layout.opening(2 * self.options.neighbours, self.rng)
            yield [self.domain.decode(codes, self.rng) for codes in opening]
        start = self.archive.best
        while True:
            best = self.archive.best
            yield from self._walk(start)
            # A walk that paid earns another from its best point.
            paid = self.archive.best.point != best.point
            start = self.archive.best if paid else (yield from self._diversify())

    def _walk(self, current: Result) -> Steps[None]:
        """Go from neighbour to neighbour until `patience` runs out."""
        left: deque[Codes] = deque(maxlen=self.options.tenure)  # NaN where nothing changed.
        trail: deque[Codes] = deque(maxlen=TRAIL)
        leaps: list[Codes] = []
        record, stalled = current, 0
        while stalled < self.options.patience:
            best, here = self.archive.best, self.domain.encode(current.point)
            results = yield from self._try_neighbours(current, here, leaps)
            ranked = sorted(results, key=lambda result: result.rank)
            chosen = next(
                (r for r in ranked if r.rank < best.rank or not self._is_tabu(r, here, left)),
                current,
            )
            if self.archive.best.rank < min(best.rank, chosen.rank):
                chosen = self.archive.best  # It came from elsewhere.

            there = self.domain.encode(chosen.point)
            left.append(np.where(there != here, here, np.nan))
            trail.append(here)
            self.frequency += there != here
            leaps = self._compounds(here, there, [r for r in ranked if r.rank < current.rank])
            if chosen.rank < current.rank:
                leaps += [2 * there - here, 2 * there - trail[0]]
            current = chosen
            record, stalled = (current, 0) if current.rank < record.rank else (record, stalled + 1)

    def _try_neighbours(
        self, current: Result, here: Codes, leaps: list[Codes]
    ) -> Steps[Sequence[Result]]:
        kinds = {}

        def draw() -> Point:
            if leaps:
                return self.domain.decode(leaps.pop(0), self.rng)
            kind, codes = self.moves.draw(here)
            point = self.domain.decode(codes, self.rng)
            kinds[self.domain.key(point)] = kind
            return point

        del leaps[self.options.neighbours // 2 :]
        points = self.archive.novel(draw, self.options.neighbours)
        results = yield points or self._anywhere()
        keyed = ((self.domain.key(result.point), result) for result in results)
        self.moves.learn([(kinds[key], current, result) for key, result in keyed if key in kinds])
        return results

    def _is_tabu(self, result: Result, here: Codes, left: Sequence[Codes]) -> bool:
        codes = self.domain.encode(result.point)
        return result.failed or any(((codes == old) & (codes != here)).any() for old in left)

    def _compounds(self, here: Codes, there: Codes, improving: Sequence[Result]) -> list[Codes]:
        """The chosen move with more and more of the other improving moves that do not clash."""
        compounds = [there]
        for result in improving:
            codes = self.domain.encode(result.point)
            moved = codes != here
            if not (moved & (compounds[-1] != here)).any():
                compounds.append(np.where(moved, codes, compounds[-1]))
        return compounds[:0:-1][:3]

    def _diversify(self) -> Steps[Result]:
        """Redraw some decisions of the best point, and most readily those that seldom moved."""
        best = self.domain.encode(self.archive.best.point)
        blocks = self.layout.axes if self.rng.random() < 0.5 else self.layout.blocks
        moved = np.array([self.frequency[block].mean() for block in blocks])
        order = np.argsort((1 + moved) * self.rng.exponential(size=len(blocks)))
        redrawn = np.zeros(len(best), dtype=bool)
        for i in order[: 1 + self.rng.geometric(0.5)]:
            redrawn[blocks[i]] = True
        self.frequency += redrawn
        self.moves.mesh = COARSEST_MESH
        draws = self.layout.spread(self.options.neighbours, self.rng, alike=True)
        points = [self.domain.decode(np.where(redrawn, codes, best), self.rng) for codes in draws]
        results = yield [p for p in points if p not in self.archive] or self._anywhere()
        return min(results, key=lambda result: result.rank)

    def _anywhere(self) -> list[Point]:
        points = self.archive.novel(lambda: self.domain.sample(self.rng), self.options.neighbours)
        return points or [self.domain.sample(self.rng)]
