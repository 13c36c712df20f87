"""The contract that an optimiser fulfils."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, cast

import numpy as np
from numpy.typing import NDArray
from typing_extensions import TypeVar

from caos_core.arguments import argument
from caos_core.domain import Choice, Constraint, Domain, Integer, Point
from caos_core.errors import InputError, Place
from caos_core.interfaces.discovery import installed_optimiser
from caos_core.interfaces.parts import GroupBounds
from caos_core.settings import Settings, validate

OptionsT = TypeVar("OptionsT", bound=Settings, default=Any)


@dataclass(frozen=True, slots=True)
class Result:
    """What an optimiser is told of a point. Lower is better, whatever the user's direction."""

    point: Point
    objectives: tuple[float, ...]
    """Comparable with those of every other result of the run. Infinite if it failed."""
    violation: float = 0.0
    """How far it is from meeting the requirements: 0 if it does, infinite if it failed."""
    samples: tuple[float, ...] = ()
    """The first objective in each replication. Entry i has the same seed in every result with the
    same `first_replication`."""
    shares: NDArray[np.float64] | None = None
    """The groups' parts of `samples`, if known: a row a replication, a column for each of
    `domain.groups`, and NaN for a group without a share."""
    standard_error: float | None = None
    """Of the mean of `samples`: 0 without randomness, and None after one replication."""
    slack: tuple[float, ...] = ()
    """For each requirement, by how much the mean meets it, in the metric's units and with no
    margin of safety. Negative where it misses. An equality has an entry for each side."""
    requirement_samples: tuple[tuple[float, ...], ...] = ()
    """For each requirement, its slack in each replication."""
    first_replication: int = 0
    """The number of the seed of `samples[0]`. It changes when the search moves to other seeds."""
    group_bounds: GroupBounds | None = None
    """With requirements on parts, such as `*.fill_rate>=95%`, how each group stands."""

    @property
    def value(self) -> float:
        """The first objective."""
        return self.objectives[0]

    @property
    def failed(self) -> bool:
        return self.violation == math.inf

    @property
    def rank(self) -> tuple[float, float]:
        """A sort key: feasible points by value, then the others by violation, then failures."""
        return self.violation, self.objectives[0]


@dataclass(frozen=True, kw_only=True)
class Abilities:
    """What an optimiser can handle. A run that needs more is refused before it starts."""

    continuous: bool = True
    choices: bool = True
    constraints: bool = True
    requirements: bool = True
    several_objectives: bool = False
    permutations: bool = False
    """A `Permutation` has several codes, so `Domain.owners` tells whose each code is."""
    conditions: bool = False
    """A point lacks the parameters that their `when` makes inactive."""
    nonlinear_constraints: bool = False
    """`Domain.constraints` may hold a `Constraint`, which has no coefficients."""
    log_integers: bool = False
    """An `Integer` on a log scale has a continuous code, and its `levels` is None."""


@dataclass(frozen=True, kw_only=True)
class Context:
    """What an optimiser may know of its run."""

    budget: int = 1000
    """The evaluations to plan for. A run can be extended, so keep proposing beyond it."""
    objectives: int = 1
    requirements: bool = False
    random: bool = False
    """Whether replications of one point differ."""
    shared_groups: frozenset[str] | None = None
    """The groups that must not be judged by their own share, if the model names them."""
    find: "Callable[[str], type[Optimiser]]" = installed_optimiser
    """Looks up a registered optimiser, for one that is made of others."""


class Optimiser(ABC, Generic[OptionsT]):
    """A search method. What it proposes must depend only on `rng` and on what it was told.

    That is what lets a run resume, and give one answer on any number of workers.

    Args:
        domain: The decisions and their constraints.
        rng: Its only source of randomness.
        options: An instance of `Options`. By default, one with the defaults.
        context: What it may know of the run, such as the budget.

    Raises:
        InputError: If the problem needs more than its `abilities`.
    """

    name: ClassVar[str]
    Options: ClassVar[type[Settings]] = Settings
    abilities: ClassVar[Abilities] = Abilities()

    replications: int = 1
    """The fewest replications wanted for each point of the latest `ask`. The loop adds more where
    they matter, and a count fixed by the user overrules both."""
    adaptive_sampling: bool = False
    """True if the optimiser sizes its own samples for the latest `ask`. The loop then adds no
    replications, stays on its seeds, and tells plain means."""
    fresh_seeds: bool = False
    """True to have the latest `ask` evaluated on seeds that no point has met, common to its points.
    Known points are evaluated again. It implies `adaptive_sampling`, and later asks stay on these
    seeds."""
    spent: int = 0
    """The evaluations used so far, replications included. The caller updates it before `tell`."""

    def __init__(
        self,
        domain: Domain,
        rng: np.random.Generator,
        options: OptionsT | None = None,
        context: Context | None = None,
    ) -> None:
        self.domain = domain
        self.rng = rng
        self.options = cast(OptionsT, self.Options()) if options is None else options
        self.context = context or Context()
        self._refuse_what_it_cannot_do()
        self.start()

    def start(self) -> None:
        """Set up the state of a search."""

    @abstractmethod
    def ask(self) -> Sequence[Point]:
        """Feasible points to evaluate side by side, or none to end the search.

        A point that was evaluated before costs nothing.

        Returns:
            The points of the next batch.
        """

    @abstractmethod
    def tell(self, results: Sequence[Result]) -> None:
        """Take the results of the latest `ask`, in its order, or of points from elsewhere.

        Points from elsewhere (a start plan, a hybrid's other members) come in a call of their own,
        never between an `ask` and its results. The last call of a run may be cut short.

        Args:
            results: One for each point. A point is told again when it has gained replications.
        """

    def replications_for(self, point: Point) -> int:
        """Say how many replications a point of the latest `ask` should have.

        Args:
            point: The point. Those that it has on the present seeds count, and cost nothing.

        Returns:
            The total wanted: by default `replications`.
        """
        return self.replications

    def recommend(self) -> Point | None:
        """Name the point that the optimiser believes best, such as the mean of CMA-ES.

        It may be called after any `tell`, so it must be cheap, change nothing and leave `rng`
        alone. The last recommendation enters the final race.

        Returns:
            A feasible point, which need not have been evaluated, or None to leave it to the loop.
        """
        return None

    def explain(self) -> str:
        """Say what the optimiser chose to do and why. It is called once, after the search.

        Returns:
            A sentence or two for the run's result, or nothing.
        """
        return ""

    def proposer(self, point: Point) -> str:
        """Whom to credit with a point of the latest `ask`. A hybrid names its member."""
        return self.name

    def _refuse_what_it_cannot_do(self) -> None:
        needs = {
            "permutations": (any(p.shape for p in self.domain), "permutations"),
            "conditions": (any(p.when for p in self.domain), "conditional decisions (`when`)"),
            "log_integers": (
                any(isinstance(p, Integer) and p.log for p in self.domain),
                "integers on a log scale",
            ),
            "continuous": (any(p.size == math.inf for p in self.domain), "continuous decisions"),
            "choices": (any(isinstance(p, Choice) for p in self.domain), "choices"),
            "constraints": (bool(self.domain.constraints), "constraints between decisions"),
            "nonlinear_constraints": (
                any(isinstance(c, Constraint) for c in self.domain.constraints),
                "nonlinear constraints",
            ),
            "requirements": (self.context.requirements, "requirements on outcomes"),
            "several_objectives": (self.context.objectives > 1, "several objectives"),
        }
        for ability, (needed, words) in needs.items():
            if needed and not getattr(self.abilities, ability):
                other = "nsga2" if self.context.objectives > 1 else "auto"
                advice = "" if other == self.name else f"; try {other}"
                raise InputError(f"the {self.name} optimiser cannot handle {words}{advice}")


def validate_options(kind: type[Optimiser], given: Mapping[str, Any]) -> Any:
    def locate(place: Place) -> str:
        return f"{kind.name}: {argument('options')} {'.'.join(map(str, place))}".rstrip()

    return validate(kind.Options, given, locate)


def nest_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Turn `ga.population` into `population` within `ga`."""
    nested: dict[str, Any] = {}
    for key, value in options.items():
        *path, last = key.split(".")
        level = nested
        for part in path:
            level = level.setdefault(part, {})
            if not isinstance(level, dict):
                raise InputError(
                    f"{argument('options')} {key}: {part} is also given a value of its own"
                )
        level[last] = nest_options(value) if isinstance(value, Mapping) else value
    return nested
