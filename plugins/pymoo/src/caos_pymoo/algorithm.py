"""The part that needs pymoo, which is slow to import."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM

from caos_core import Domain, Result


class IntoDomain(Repair):  # type: ignore[misc]
    """Rounds offspring and mends their constraints, before pymoo drops the duplicates."""

    def __init__(self, domain: Domain, rng: np.random.Generator) -> None:
        super().__init__()
        self.domain = domain
        self.rng = rng

    def _do(self, problem: Problem, rows: NDArray[np.float64], **_: Any) -> NDArray[np.float64]:
        return np.array([self.domain.encode(self.domain.decode(row, self.rng)) for row in rows])


def genetic_algorithm(domain: Domain, rng: np.random.Generator, population: int) -> GA:
    discrete = np.array([parameter.levels is not None for parameter in domain])
    margin = 0.5 * discrete  # So that rounding gives the end values as much room as the others.
    problem = Problem(n_var=len(domain), n_ieq_constr=1, xl=-margin, xu=domain.top + margin)
    # The default operators take steps so small that rounding undoes them.
    wide = {"crossover": SBX(prob=1.0, eta=3.0), "mutation": PM(prob=1.0, eta=3.0)}
    operators = wide if discrete.any() else {}
    algorithm = GA(population, repair=IntoDomain(domain, rng), **operators)
    algorithm.setup(problem, termination=NoTermination(), seed=int(rng.integers(2**32)))
    return algorithm


def admit(algorithm: GA, domain: Domain, results: Sequence[Result]) -> None:
    """Let `results` compete for survival. A point's latest result replaces any earlier one."""
    latest = {tuple(domain.encode(result.point)): result for result in results}
    if algorithm.is_initialized:
        algorithm.pop = algorithm.pop[[tuple(x) not in latest for x in algorithm.pop.get("X")]]
    newcomers = Population.new(
        X=np.array(list(latest)),
        F=np.array([[result.value] for result in latest.values()]),
        G=np.array([[result.violation] for result in latest.values()]),
    )
    algorithm.tell(infills=newcomers)
