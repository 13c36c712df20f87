"""A SimOpt problem behind the contract of a model."""

import math
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from caos_core import (
    Decision,
    Domain,
    InputError,
    Integer,
    Model,
    Objective,
    Point,
    Requirement,
    Settings,
)
from caos_simopt import problems

SCENARIOS = Path(__file__).with_name("scenarios")
FOR_ITS_SOLVERS = {"budget", "initial_solution"}


class SimOptConfig(Settings):
    problem: problems.Name
    """SimOpt's short name for the problem."""
    bounds: dict[str, Decision] = Field(default_factory=dict)
    """Ranges by decision or by factor: needed where SimOpt has none, and otherwise narrower."""
    factors: dict[str, Any] = Field(default_factory=dict)
    """Values for the fixed factors of the problem and of its model."""


class SimOpt(Model[SimOptConfig]):
    """A discrete problem of the SimOpt testbed."""

    name = "simopt"
    Config = SimOptConfig
    scenarios: Mapping[str, Path] = {  # type: ignore[misc]
        f"simopt-{name}": SCENARIOS / f"{name}.toml"
        for name in ("example-2", "contam-1", "dualsourcing-1", "hotel-1")
    }
    self_contained = True

    def __init__(self, config: SimOptConfig) -> None:
        super().__init__(config)
        kind = problems.problem_class(config.problem)
        own = set(kind.specifications) - FOR_ITS_SOLVERS
        models = set(kind.model_class.specifications) - kind.model_decision_factors
        _check_keys("factors", config.factors, own | models)
        self.own_factors = {key: v for key, v in config.factors.items() if key in own}
        self.model_factors = {key: v for key, v in config.factors.items() if key in models}
        problem = self._problem()

        parameters = list(self._parameters(problem))
        names = [parameter.name for parameter in parameters]
        limits = problems.constraints(config.problem, names, problem.model.factors)
        self.domain = Domain(parameters, limits)
        direction = problem.minmax[0]
        self.objectives = [Objective("objective", "maximise" if direction > 0 else "minimise")]
        sides = [f"constraint_{n + 1}" for n in range(problem.n_stochastic_constraints)]
        self.requirements = [Requirement(side, "<=", 0) for side in sides]
        self.metrics = ["objective", *sides]

    def evaluate(self, point: Point, seed: int) -> dict[str, float]:
        from mrg32k3a.mrg32k3a import MRG32k3a
        from simopt.base import Solution

        problem = self._problem()  # A simulation changes its problem, so threads cannot share one.
        solution = Solution(self.domain.key(point), problem)
        # As in SimOpt: a substream for each source of randomness, a subsubstream for each seed.
        sources = range(problem.model.n_rngs)
        solution.attach_rngs([MRG32k3a(s_ss_sss_index=[0, n, seed]) for n in sources], copy=False)
        problem.simulate(solution)
        sides = solution.stoch_constraints[0] if self.requirements else ()
        return dict(zip(self.metrics or (), [solution.objectives[0][0], *sides], strict=True))

    def _problem(self) -> Any:
        kind = problems.problem_class(self.config.problem)
        try:
            return kind(fixed_factors=self.own_factors, model_fixed_factors=self.model_factors)
        except ValidationError as error:
            fault = error.errors()[0]
            cause = fault["msg"].removeprefix("Value error, ")
            raise InputError(cause, at=("factors", *fault["loc"])) from None

    def _parameters(self, problem: Any) -> Iterator[Integer]:
        decisions, bounds = problems.decisions(problem), self.config.bounds
        _check_keys("bounds", bounds, {word for pair in decisions for word in pair})
        ranges = zip(decisions, problem.lower_bounds, problem.upper_bounds, strict=True)
        for (name, factor), low, high in ranges:
            key = name if name in bounds else factor
            if key in bounds:
                given = bounds[key].parameter(name)
                if not (isinstance(given, Integer) and low <= given.min and given.max <= high):
                    cause = f"should be a range of whole numbers within {low} to {high}"
                    raise InputError(cause, at=("bounds", key))
                yield given
            elif math.isinf(high - low):
                cause = f'SimOpt leaves it unbounded; give a range, such as {key} = "0..100"'
                raise InputError(cause, at=("bounds", key))
            else:
                yield Integer(name, low, high)


def _check_keys(table: str, given: Mapping[str, Any], known: set[str]) -> None:
    for key in given:
        if key not in known:
            near = get_close_matches(key, known, n=1) or sorted(known) or ["none"]
            raise InputError(f"unknown key; try {', '.join(near)}", at=(table, key))
