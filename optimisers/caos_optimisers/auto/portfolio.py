"""Global search, trust-region descents, coordinate search and CMA-ES, taking turns."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from caos_core import Abilities, Point, Result, Settings
from caos_optimisers.auto.coordinates import CoordinateSearch
from caos_optimisers.bayes.optimiser import Surrogate
from caos_optimisers.cma import MAX_POPULATION, SIGMA, Strategy, default_population
from caos_optimisers.numeric.cube import Floats
from caos_optimisers.numeric.optimiser import Method, NumericOptimiser
from caos_optimisers.parts.procedure import Steps
from caos_optimisers.trust_region.interpolation import Interpolation
from caos_optimisers.trust_region.regression import Regression

BAYES_BUDGET = 300  # Above it, a Gaussian process may take longer than the model.
BAYES_DIMENSION = 20
RADIUS = 0.15
AMPLE = 30  # Generations for each axis, with which CMA-ES does well under noise.
FEWEST_ITERATIONS = 5  # Of a noisy descent, for it to be worth starting.


class Portfolio(NumericOptimiser[Settings]):
    """Each method starts from the best that is known. Their parts of the budget are below."""

    name = "auto"
    abilities = Abilities(conditions=True, nonlinear_constraints=True, log_integers=True)

    def start(self) -> None:
        super().start()
        self._stage = "screening"
        self._costs: Counter[str] = Counter()
        self._findings: list[str] = []

    def tell(self, results: Sequence[Result]) -> None:
        if cost := self.spent - self._costs.total():
            self._costs[self._stage] += cost
        super().tell(results)

    def proposer(self, point: Point) -> str:
        return self._stage

    def explain(self) -> str:
        costs = ", ".join(f"{stage} {cost:,}" for stage, cost in self._costs.items())
        return " ".join([*self._findings, f"Evaluations: {costs}."] if costs else [])

    def search_the_cube(self) -> Steps[None]:
        budget = self.context.budget
        if budget <= BAYES_BUDGET and self.cube.dimension <= BAYES_DIMENSION:
            self._findings.append("The budget is small, so a Gaussian process searched first.")
            share = 0.85 if self.cube.unordered.any() else 0.5
            if self.cube.unordered.all() or not self._affords_a_descent((1 - share) * budget):
                share = 1
            surrogate = Surrogate(self, share * budget)
            start = yield from self._turn("bayes", surrogate, share * budget)
        else:
            start = yield from self._try_log_scales((yield from self.screen()))
        yield from (self._with_noise if self.context.random else self._without_noise)(start)

    def _try_log_scales(self, start: Floats) -> Steps[Floats]:
        """Screen again with wide ranges on log scales, and keep those if a new plan wins."""
        linear, batches = self.cube, self.batches
        if not (logarithmic := linear.on_log_scales()):
            return start
        self.starts = [min(batches[-1].results, key=lambda result: result.rank)]
        self.cube, self.batches = logarithmic, []
        before = logarithmic.vector(self.starts[0].point)
        after = yield from self.screen()
        if np.allclose(before, after):
            self.cube, self.batches = linear, batches
            return start
        self._findings.append("Ranges of several decades did better on log scales.")
        return after

    def _without_noise(self, start: Floats) -> Steps[None]:
        budget, population = self.context.budget, default_population(self.cube.dimension)
        small = budget <= BAYES_BUDGET
        descent = Interpolation(self, start, RADIUS / (1 + small))
        yield from self._turn("trust-region", descent, budget if small else 0.7 * budget)
        if not small:
            yield from self._descend_for_other_choices(self._best())
        mean = None
        while True:
            before, allowed = self._best(), 0.15 * budget
            search = CoordinateSearch(self, before, allowed)
            yield from self._turn("coordinate search", search, self.spent + allowed)
            if (self._best() != before).any():
                yield from self._polish(RADIUS / 5, self.spent + allowed)
            strategy = Strategy(self, self._best() if mean is None else mean, SIGMA, population)
            if self.spent < 0.9 * budget:
                yield from self._turn("cma", strategy, 0.9 * budget)
                if not strategy.converged:
                    yield from self._polish(max(strategy.spread, 1e-6), self.spent + budget)
            yield from self._turn("cma", strategy)
            population = min(2 * population, MAX_POPULATION)
            mean = self.rng.uniform(0.1, 0.9, self.cube.dimension)
            mean[self.cube.unordered] = self._best()[self.cube.unordered]

    def _descend_for_other_choices(self, best: Floats) -> Steps[Floats]:
        """Another value of a choice may pay only once the numbers have been adjusted to it."""
        cube, until = self.cube, self.spent + 0.6 * self.left
        others = [
            (axis, level / cube.top[axis])
            for axis in np.flatnonzero(cube.unordered)
            for level in range(int(cube.top[axis]) + 1)
            if level != round(best[axis] * cube.top[axis])
        ]
        for done, number in enumerate(self.rng.permutation(len(others))):
            part = (until - self.spent) / (len(others) - done)
            if cube.unordered.all() or not self._affords_a_descent(part):
                continue
            start, (axis, value) = best.copy(), others[number]
            start[axis] = value
            descent = (Regression if self.context.random else Interpolation)(self, start, RADIUS)
            end = yield from self._turn("trust-region", descent, self.spent + part, [best])
            best = (yield from self._compare([best, end])) if self.context.random else self._best()
        return best

    def _with_noise(self, start: Floats) -> Steps[None]:
        budget, dimension = self.context.budget, self.cube.dimension
        population = default_population(dimension)
        self.recommended = best = start
        if not (self._affords_a_descent(budget) or self.cube.unordered.all()):
            self._findings.append("The budget is too small for quadratic models.")
            while True:
                best = yield from self._turn("cma", Strategy(self, best, SIGMA / 2, population))

        # With few axes, quadratics make better use of noisy results than ranks do.
        ample = dimension > (8 if self.context.requirements else 3)
        ample &= budget >= AMPLE * population * dimension
        descent = Regression(self, start, RADIUS)
        best = yield from self._turn("trust-region", descent, self.spent + 0.08 * budget)
        if (other := (yield from self._descend_for_other_choices(best))) is not best:
            best, descent = other, Regression(self, other, RADIUS)
        while not descent.converged and (
            descent.fits
            or budget <= BAYES_BUDGET
            or (not ample and descent.since_a_gain < 3 and self.spent < 0.4 * budget)
        ):
            best = yield from self._turn("trust-region", descent, self.spent + 1)
        self._findings.append("A quadratic misfits by more than noise, so other methods joined in.")
        best = yield from self._compare([best, start])
        while True:
            best = yield from self._search_coordinates(best, 1 if ample else 10)
            radius = RADIUS / 2 if descent.converged else min(RADIUS, descent.region.radius)
            if ample:
                # A descent locates a requirement's bound more exactly than a population does.
                until = 0.55 * budget if self.context.requirements else math.inf
                strategy = Strategy(self, best, SIGMA / 2, population)
                mean = yield from self._turn("cma", strategy, until, [best])
                best = yield from self._compare([mean, best])
                radius = min(RADIUS, max(1e-4, strategy.spread * math.sqrt(dimension)))
            if descent.converged or best is not descent.centre:
                descent = Regression(self, best, radius)
            end = yield from self._turn("trust-region", descent, rivals=[best])
            best = yield from self._compare([end, best])

    def _search_coordinates(self, best: Floats, most: int) -> Steps[Floats]:
        """Go on for as long as each part of the budget brings a clear gain."""
        allowed = 0.08 * self.context.budget
        search = CoordinateSearch(self, best, 2 * allowed)
        for _ in range(most):
            moved = yield from self._turn("coordinate search", search, self.spent + allowed, [best])
            if (moved == best).all() or (yield from self._compare([best, moved])) is best:
                break
            best = moved
        return best

    def _affords_a_descent(self, budget: float) -> bool:
        design = 2 * int((~self.cube.unordered).sum()) + 2
        return budget >= design * (2 * FEWEST_ITERATIONS if self.context.random else 2)

    def _turn(
        self, stage: str, method: Method, until: float = math.inf, rivals: Sequence[Floats] = ()
    ) -> Steps[Floats]:
        self._stage = stage
        yield from self.advance(method, until, rivals)
        return method.centre

    def _compare(self, vectors: list[Floats]) -> Steps[Floats]:
        self._stage = "comparisons"
        return (yield from self.best_of(vectors))

    def _polish(self, radius: float, until: float) -> Steps[Floats]:
        return self._turn("trust-region", Interpolation(self, self._best(), radius), until)

    def _best(self) -> Floats:
        return self.cube.vector(self.archive.best.point)
