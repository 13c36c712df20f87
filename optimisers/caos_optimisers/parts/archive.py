"""A search's memory of what it was told."""

from collections.abc import Callable, Iterable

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
        for _ in range(ATTEMPTS * count):
            point = draw()
            if (key := self.domain.key(point)) not in self._known:
                found[key] = point
                if len(found) == count:
                    break
        return list(found.values())
