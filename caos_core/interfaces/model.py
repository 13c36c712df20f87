"""The contract that a model fulfils."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Generic

from typing_extensions import TypeVar

from caos_core.domain import Domain, Point
from caos_core.errors import InputError
from caos_core.interfaces.goals import Objective, Requirement
from caos_core.interfaces.measurement import Measurement, Replay
from caos_core.interfaces.units import MetricUnits
from caos_core.scenario.decisions import decided, declared_domain
from caos_core.scenario.scenario import Scenario
from caos_core.sections import Cell, Section, Table
from caos_core.settings import Settings, spell, validate

C = TypeVar("C", bound=Settings, default=Any)


@dataclass(frozen=True)
class Outcome:
    """One replication's result, for a model with more to tell than a mapping of metrics."""

    metrics: Mapping[str, float]
    shares: Mapping[str, float] | None = None
    """Each group's part of the model's first objective, by the domain's group names."""
    details: Mapping[str, float] | None = None
    """Figures for the parts of the system. Only those of `evaluate_in_detail` are kept."""


@dataclass(frozen=True)
class Solution:
    """What one of a model's own methods found, without a search."""

    point: Point
    metrics: Mapping[str, float]
    sections: Sequence[Section] = field(default=())
    """What the method has to show beyond `Model.present`."""


class Model(ABC, Generic[C]):
    """A system to optimise. Only `name`, `objectives` and `evaluate` are required.

    Worker processes get a pickled copy, and threads share one instance.

    Args:
        config: The scenario's values, as an instance of `Config`.
    """

    name: str
    Config: ClassVar[type[Settings]] = Settings
    """The keys of a scenario file, apart from `model`."""
    scenarios: ClassVar[Mapping[str, Path]] = {}
    """Bundled scenario files by name. The first is the default."""
    template: ClassVar[Path | None] = None
    """A folder that `caos init NAME` copies for the user to edit."""
    self_contained: ClassVar[bool] = False
    """True if no scenario can make it run other code, so that a report may simulate it."""

    objectives: Sequence[Objective]
    requirements: Sequence[Requirement] = ()
    """Bounds on outcomes that belong to the problem itself."""
    metrics: Sequence[str] | None = None
    """The names that `evaluate` returns. If given, a misspelt goal is refused before a run."""
    ratios: Mapping[str, tuple[str, str]] = {}
    """Metrics that are rates, each with the metrics of its numerator and its denominator, as in
    `{"fill_rate": ("filled", "demand")}`. A rate is estimated as a ratio of sums over the
    replications. The same goes for `PART.fill_rate`, given `PART.filled` and `PART.demand`."""
    binary_metrics: Sequence[str] | None = None
    """The metrics that are 0 or 1 in each replication. By default, any that has no other value."""
    shared_groups: Sequence[str] | None = None
    """The groups whose use shows in the shares of others, such as a fleet or a supplier. By
    default a search finds them by experiment, which noise can mislead."""
    random: bool = True
    releases_gil: bool = False
    """True if `evaluate` is thread-safe and spends its time outside the interpreter."""
    parallel_warning: str | None = None
    """What the user is told if evaluations run at the same time, such as that they share files."""
    methods: Sequence[str] = ()
    """The methods that `solve` offers. The first is exact."""
    metric_units: MetricUnits = MetricUnits()
    """The currency, period and plain words in which the report shows the metrics."""

    scenario: Scenario | None = None
    """Where the configuration came from, if it was loaded."""

    def __init__(self, config: C) -> None:
        self.config = config

    @classmethod
    def resolve(cls, scenario: Scenario) -> None:
        """Replace the names of files in `scenario.data` by their content, before validation.

        A run folder keeps the data as this leaves it, and needs no file outside itself.
        """

    @cached_property
    def domain(self) -> Domain:
        """The search space: by default, the decisions that the scenario declares."""
        return declared_domain(self.config)

    def decided(self, point: Point) -> C:
        """The configuration with each declared decision replaced by its value in `point`."""
        return decided(self.config, point)

    def prepare(self, say: Callable[[str], None]) -> None:
        """Do slow one-time work, such as compiling, and `say` so while it lasts."""

    def estimate_seconds(self) -> float | None:
        """Roughly how long one evaluation takes, so that CAOS can announce a long wait.

        Returns:
            The seconds, worked out without evaluating, or None if the model cannot tell.
        """
        return None

    @abstractmethod
    def evaluate(self, point: Point, seed: int) -> Mapping[str, float] | Outcome:
        """Run one replication, whose only source of randomness is `seed`.

        Args:
            point: A value for each active decision.
            seed: A whole number below 2**31. The same seed must give the same result.

        Returns:
            The metrics by name. One that no objective or requirement needs may be NaN or None,
            which is a missing value.

        Raises:
            Exception: Any, if the plan cannot be simulated. The run counts a failure and goes on.
        """

    def evaluate_in_detail(self, point: Point, seed: int) -> Mapping[str, float] | Outcome:
        """As `evaluate`, with `details` too costly to gather for every candidate.

        Args:
            point: A value for each active decision.
            seed: The replication's seed.

        Returns:
            The same metrics as `evaluate` gives for this seed, and the details.
        """
        return self.evaluate(point, seed)

    def solve(self, method: str) -> Solution:
        """Find a plan without a search.

        Args:
            method: One of `methods`.

        Returns:
            The plan and its metrics.

        Raises:
            InputError: If the method cannot solve this scenario.
        """
        raise InputError(f"the {self.name} model has no exact solver; use `caos run`")

    def named_plans(self) -> Mapping[str, Callable[[], Point]]:
        """Offer baseline plans, whose names work wherever a plan does.

        Returns:
            For each name, a function that makes the plan. It is called only on demand.
        """
        return {}

    def accepts_outside_ranges(self, point: Point) -> bool:
        """Tell whether `evaluate` can take a plan with numbers outside the search ranges.

        By default it can if the scenario declares the decisions, and would be valid with the
        plan's values in their place. A domain that is built in code is taken as a hard limit.

        Args:
            point: A value for each decision.

        Returns:
            True if it can, and False if that is not known.

        Raises:
            InputError: If the plan is impossible, such as one with a negative count.
        """
        if not (self.scenario and hasattr(self, "config")):
            return False
        declared = declared_domain(self.config)
        if "constraints" in self.scenario.data:
            declared = replace(declared, constraints=self.domain.constraints)
        if self.domain != declared:
            return False
        data = self.decided(point).model_dump(warnings=False)
        try:
            type(self)(validate(type(self.config), data, lambda place: spell(place, data)))
        except InputError:
            raise
        except Exception:  # A constructor may count on its decisions being ranges.
            return False
        return True

    def what_if(self, changes: Mapping[str, float]) -> "Model":
        """Make the same model under other conditions, for a stress test of a plan.

        Args:
            changes: Numbers under names of the model's choosing, such as `{"demand": 1.2}`.

        Returns:
            A model with the same decisions.

        Raises:
            InputError: If the model does not know a name, or cannot take its number.
        """
        raise InputError(f"the {self.name} model has no conditions to change")

    def what_if_cases(self, point: Point) -> Mapping[str, Mapping[str, float]]:
        """Name the few stress tests that the report should show for a plan.

        Args:
            point: The plan.

        Returns:
            The `changes` for `what_if`, each under a label such as `20% more demand`.
        """
        return {}

    def replay(self) -> "Model | None":
        """Make the same model, driven by its recorded data in place of random draws.

        Returns:
            A model with the same decisions, or None if there is no recorded data.
        """
        return None

    def review_replay(self, replayed: Measurement, simulated: Measurement | None) -> Replay:
        """Sum up a replay. This is asked of the model that `replay` returned.

        Args:
            replayed: A plan, measured on this model.
            simulated: The same plan on the original model, if it was measured there.

        Returns:
            The figures of `replayed`, with what the model has to say of them.
        """
        return Replay(replayed.point, replayed.metrics, replayed.details)

    def trace(self, point: Point, seed: int) -> Iterable[Mapping[str, Cell]]:
        """One replication's events, each with the same keys."""
        raise InputError(f"the {self.name} model cannot trace its events")

    def present(self, measured: Measurement) -> Sequence[Section]:
        """Show a plan and its figures, without simulating.

        Args:
            measured: The plan with its estimates.

        Returns:
            Texts, tables and charts for the terminal and the report.
        """
        return [
            Table("Plan", ["Decision", "Value"], list(measured.point.items())),
            Table("Metrics", ["Metric", "Value"], list(measured.metrics.items())),
        ]

    def warnings(self, measured: Measurement) -> Sequence[str]:
        """Give reasons to doubt a plan or its figures.

        Args:
            measured: The plan with its estimates.

        Returns:
            A sentence or two for each reason.
        """
        return ()

    def describe(self) -> Sequence[Section]:
        """What was understood of the scenario, for `caos check`."""
        return ()

    def investigate(self, measured: Measurement, seeds: Sequence[int]) -> Sequence[Section]:
        """Further sections for the HTML report, for which it may simulate on `seeds`.

        There are seeds enough for about ten plans. An untitled `Text` in first place goes to the
        top of the page.
        """
        return ()
