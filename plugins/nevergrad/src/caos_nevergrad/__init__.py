"""Nevergrad's NGOpt, searching the domain's codes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import Field

from caos_core import Optimiser, Point, Result, Settings, hookimpl
from caos_nevergrad.generators import Generators

__all__ = ["NevergradNGOpt"]

INFEASIBLE = 1e20  # Nevergrad clips losses at 5e20.
LARGEST_DISCRETE_BUDGET = 6000  # Above it, NGOpt would treat integers with Powell's method.


class NevergradNGOpt(Optimiser):
    """Nevergrad's NGOpt, which picks a method to suit the domain and the budget."""

    name = "nevergrad-ngopt"

    class Options(Settings):
        batch: int = Field(1, ge=1, le=1000)
        """Points proposed side by side; at least 2 if every decision is continuous."""

    def start(self) -> None:
        with Generators(0).lent():  # The first import draws numbers too.
            import nevergrad as ng

        self.generators = Generators(int(self.rng.integers(2**32)))
        self.candidates: list[Any] = []
        levels = [parameter.levels for parameter in self.domain]
        whole = [position for position, count in enumerate(levels) if count not in (None, 1)]
        real = [position for position, count in enumerate(levels) if count is None]
        # One array for each kind, since Nevergrad is slow over many scalars.
        self.blocks = {key: block for key, block in (("whole", whole), ("real", real)) if block}
        self.batch, budget = self.options.batch, self.context.budget

        with self.generators.lent():
            arrays = {"real": ng.p.Array(shape=(len(real),), lower=0, upper=1)} if real else {}
            if whole:
                top = self.domain.top[whole]
                # Mutations are normal, and only with Gaussian bounds do they often reach the ends.
                bounded = ng.p.Array(init=top // 2).set_bounds(-0.5, top + 0.5, method="gaussian")
                arrays["whole"] = bounded.set_integer_casting()
                budget = min(budget, LARGEST_DISCRETE_BUDGET)
            else:
                # With one worker it picks SciPy or `cma.fmin`, in threads that cannot be replayed.
                self.batch = max(self.batch, 2)
                if len(real) < 2:  # Its CMA-ES needs two variables.
                    arrays["idle"] = ng.p.Array(shape=(2 - len(real),), lower=0, upper=1)
            space = ng.p.Dict(**arrays)
            self.search = ng.optimizers.NGOpt(space, max(budget, self.batch), self.batch)

    def ask(self) -> list[Point]:
        with self.generators.lent():
            self.candidates = [self.search.ask() for _ in range(self.batch)]
            return [self._point_of(candidate) for candidate in self.candidates]

    def tell(self, results: Sequence[Result]) -> None:
        with self.generators.lent():
            candidates = self.candidates or [self._candidate_at(r.point) for r in results]
            for candidate, result in zip(candidates, results, strict=False):
                self.search.tell(candidate, _loss(result))
        self.candidates = []

    def _point_of(self, candidate: Any) -> Point:
        codes = np.zeros(len(self.domain))
        for key, positions in self.blocks.items():
            codes[positions] = candidate[key].value
        return self.domain.decode(codes, self.rng)

    def _candidate_at(self, point: Point) -> Any:
        codes = self.domain.encode(point)
        candidate = self.search.parametrization.spawn_child()
        for key, positions in self.blocks.items():
            candidate[key].value = codes[positions]
        return candidate


def _loss(result: Result) -> float:
    """One number in the order of `result.rank`."""
    return INFEASIBLE * (2 - 1 / (1 + result.violation)) if result.violation else result.value


@hookimpl
def caos_optimisers() -> list[type[Optimiser]]:
    return [NevergradNGOpt]
