"""A search's memory of what it was told."""

from collections.abc import Callable, Iterable

import numpy as np

from caos_core import Domain, Point, Result, Value

ATTEMPTS = 5  # Draws for each new point wanted, before a neighbourhood counts as used up.


class Archive:
    """Which points are known, and the `size` best results, best first."""

    def __init__(self, domain: Domain, size: int = 16) -> None:
        self.domain = domain
        self.size = size
        self.leaders: list[Result] = []
        self._known: set[tuple[Value, ...]] = set()

    def __contains__(self, point: Point) -> bool:
        return self.domain.key(point) in self._known

    @property
    def best(self) -> Result:
        return self.leaders[0]

    def add(self, results: Iterable[Result]) -> None:
        """A later result of a point replaces the earlier one. Ties go to the older point."""
        latest = {self.domain.key(result.point): result for result in (*self.leaders, *results)}
        self._known.update(latest)
        self.leaders = sorted(latest.values(), key=lambda result: result.rank)[: self.size]

    def novel(self, draw: Callable[[], Point], count: int) -> list[Point]:
        """Up to `count` different points from `draw` that are not known yet."""
        found: dict[tuple[Value, ...], Point] = {}
        count = int(min(count, self.domain.size - len(self._known)))
        for _ in range(ATTEMPTS * count):
            point = draw()
            if (key := self.domain.key(point)) not in self._known:
                found[key] = point
                if len(found) == count:
                    break
        return list(found.values())

    def anywhere(self, rng: np.random.Generator, count: int) -> list[Point]:
        """Up to `count` random new points, for a search that has no neighbour left.

        If it finds none, it returns all its draws. They cost nothing, and show the loop soon that
        the domain is nearly used up.
        """
        draws = [self.domain.sample(rng) for _ in range(ATTEMPTS * count)]
        return [point for point in draws if point not in self][:count] or draws
