"""SimOpt's own solvers, run as SimOpt runs them."""

import math
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from caos_simopt.problems import generators

FIRST_STREAM = 3  # SimOpt keeps the streams below for post-replications and its own use.
SOLVER_GENERATORS = 3
DASSO_POINTS = 100_000  # It lists the points of each half of the decisions, until memory runs out.


@dataclass(frozen=True)
class Solver:
    """Where SimOpt keeps a solver, and whether it may use the gradients that a problem gives."""

    module: str
    class_name: str
    gradients: bool = False

    @property
    def cls(self) -> Any:
        return getattr(import_module(f"simopt.solvers.{self.module}"), self.class_name)

    def takes(self, problem: Any) -> bool:
        """SimOpt's rule of compatibility, which it offers only with its plotting code."""
        cls, needed = self.cls, problem.constraint_type
        if cls.class_name_abbr == "FCSA" and needed.name != "STOCHASTIC":
            return False
        if cls.class_name_abbr == "DASSO" and _points_of_a_half(problem) > DASSO_POINTS:
            return False
        variables = cls.variable_type.name in ("MIXED", problem.variable_type.name)
        return variables and cls.constraint_type.value >= needed.value

    def solve(self, problem: Any, budget: int, seed: int) -> tuple[float, ...]:
        """The last solution that macroreplication `seed` recommends within the budget."""
        problem.factors["budget"] = budget
        problem.gradient_available &= self.gradients
        solver, sources = self.cls(), problem.model.n_rngs
        stream = FIRST_STREAM + seed
        solver.solution_progenitor_rngs = generators(stream, range(sources))
        solver.attach_rngs(generators(stream, range(sources, sources + SOLVER_GENERATORS)))
        steps = solver.run(problem)
        return tuple(steps[steps["budget"] <= budget]["solution"].iloc[-1])


def _points_of_a_half(problem: Any) -> float:
    bounds = zip(problem.lower_bounds, problem.upper_bounds, strict=True)
    levels = [high - low + 1 for low, high in bounds]
    middle = len(levels) // 2
    return float(max(math.prod(levels[:middle]), math.prod(levels[middle:])))


SOLVERS = {
    "RNDSRCH": Solver("randomsearch", "RandomSearch"),
    "NELDMD": Solver("neldmd", "NelderMead"),
    "STRONG": Solver("strong", "STRONG"),
    "SPSA": Solver("spsa", "SPSA"),
    "DASSO": Solver("dasso", "DASSO"),
    "ASTRODF": Solver("astrodf", "ASTRODF"),
    "ASTRODF+G": Solver("astrodf", "ASTRODF", gradients=True),
    "ADAM": Solver("adam", "ADAM", gradients=True),
    "ALOE": Solver("aloe", "ALOE", gradients=True),
    "FCSA": Solver("fcsa", "FCSA", gradients=True),
}


def solvers_for(problem: Any) -> list[str]:
    """The solvers that take a problem. Without gradients, the two forms of ASTRO-DF are one."""
    names = [name for name, solver in SOLVERS.items() if solver.takes(problem)]
    return [name for name in names if name != "ASTRODF+G" or problem.gradient_available]
