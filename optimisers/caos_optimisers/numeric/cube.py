"""A domain as the unit cube."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from caos_core import Choice, Domain, Integer, LinearConstraint, Point, Real

Floats = NDArray[np.float64]

WIDE = 1000  # The ratio of a range's ends from which a log scale may suit it better.
WIDEST = 1e5  # Beyond it, the lower end only stands for "above 0".


class Cube:
    """An axis from 0 to 1 for each decision that can move. The domain has no permutation."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self._axes = np.flatnonzero(domain.top > 0)
        self.parameters = [domain.parameters[i] for i in self._axes.tolist()]
        self.dimension = len(self._axes)
        self.top = domain.top[self._axes]
        self.steps = np.array([0.0 if p.levels is None else 1 / p.top for p in self.parameters])
        """The distance between neighbouring values, or 0 on a continuum."""
        self.unordered = np.array([isinstance(p, Choice) for p in self.parameters], dtype=bool)

    def on_log_scales(self) -> "Cube | None":
        """The cube in which ranges of several decades are logarithmic, if it has any such."""
        if self.domain.constraints:  # A linear constraint would become curved.
            return None
        wide = {
            p.name: replace(p, log=True)
            for p in self.parameters
            if isinstance(p, Real) and p.levels is None and not p.log
            if p.min > 0 and WIDE <= p.max / p.min <= WIDEST
        }
        return Cube(Domain([wide.get(p.name, p) for p in self.domain])) if wide else None

    def vector(self, point: Point) -> Floats:
        return np.asarray(self.domain.encode(point)[self._axes] / self.top)

    def point(self, vector: Floats) -> Point:
        """The feasible point near any vector."""
        codes = np.zeros(len(self.domain.top))
        codes[self._axes] = vector * self.top
        return self.domain.decode(codes)

    def snap(self, vectors: Floats) -> Floats:
        """The nearest vectors within the ranges and on the grids, whatever the constraints."""
        vectors = vectors.clip(0, 1)
        return np.where(self.steps > 0, np.rint(vectors * self.top) / self.top, vectors)

    def quantiles(self, fractions: Floats) -> Floats:
        """Vectors from uniform numbers, so that every value of a grid is equally likely."""
        levels = np.minimum(np.floor(fractions * (self.top + 1)), self.top)
        return np.where(self.steps > 0, levels / self.top, fractions)

    def latin_hypercube(self, count: int, rng: np.random.Generator) -> Floats:
        strata = rng.permuted(np.tile(np.arange(count), (self.dimension, 1)), axis=1).T
        return self.quantiles((strata + rng.random(strata.shape)) / count)

    def inequalities(self) -> tuple[Floats, Floats]:
        """The constraints that are linear in the cube, as `rows @ vector <= limits`."""
        axis = {parameter.name: i for i, parameter in enumerate(self.parameters)}
        rows, limits = [], []
        for constraint in self.domain.constraints:
            if not isinstance(constraint, LinearConstraint):
                continue
            row, base = np.zeros(self.dimension), 0.0
            for name, weight in constraint.coefficients.items():
                parameter = self.domain[name]
                if not isinstance(parameter, Integer | Real) or parameter.log or parameter.when:
                    break
                low, high = (float(parameter.decode(code)) for code in (0, parameter.top))
                base += weight * low
                if name in axis:
                    row[axis[name]] = weight * (high - low)
            else:
                for sign, bound in zip((-1, 1), constraint.bounds, strict=True):
                    if np.isfinite(bound) and (length := np.linalg.norm(row)):
                        rows.append(sign * row / length)
                        limits.append(sign * (bound - base) / length)
        return np.array(rows).reshape(len(rows), self.dimension), np.array(limits)
