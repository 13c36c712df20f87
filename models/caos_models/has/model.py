"""The hub-and-spoke system as a model for the optimisers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from caos_core import (
    CaosError,
    Cell,
    Decision,
    Measurement,
    Model,
    Objective,
    Outcome,
    Point,
    Replay,
    Scenario,
    Section,
)
from caos_models.has import inputs, transient
from caos_models.has.config import HasConfig
from caos_models.has.metrics import METRICS, RATIOS
from caos_models.has.network import Network
from caos_models.has.planning import outside
from caos_models.has.planning.ranges import derive_ranges
from caos_models.has.planning.textbook import textbook_plan
from caos_models.has.planning.what_if import change_conditions, usual_cases
from caos_models.has.replay import drive_by_record, evaluate_by_month
from caos_models.has.views import description, investigation, presentation, recorded, warnings
from caos_models.has.views.replay import review
from caos_models.has.views.units import units_of
from caos_models.has.workload import Workload

if TYPE_CHECKING:
    from caos_models.has.simulation.simulator import Simulator

FOLDER = Path(__file__).parent
SCENARIOS = [
    f"{family}-{spokes}-{customers}"
    for family in ("printed", "calibrated")
    for spokes in (4, 50)
    for customers in ("normal", "exp")
] + ["uneven-50", "regional-distributor", "spare-parts"]


class HubAndSpoke(Model[HasConfig]):
    """A hub supplies spokes by vehicle: choose the fleet and each spoke's ordering policy.

    Build it with `caos_core.load`, which reads the scenario's files. Its named plan is `textbook`.
    `what_if` takes the factors `demand`, `travel_time` and `lead_time`, and the number of
    `vehicles` to add.

    Args:
        config: The scenario's validated keys.

    Raises:
        InputError: If the keys do not fit together, or a replication would be past a limit.
    """

    name = "has"
    Config = HasConfig
    scenarios: ClassVar[Mapping[str, Path]] = {
        name: FOLDER / "scenarios" / f"{name}.toml" for name in SCENARIOS
    }
    template = FOLDER / "template"
    self_contained = True
    objectives = (Objective("total_cost"),)
    metrics = METRICS
    ratios = RATIOS
    binary_metrics = ()
    releases_gil = True
    conditions: Sequence[Mapping[str, float]] = ()
    """The changes that `what_if` has made, in their order."""
    replays = False
    """Whether its customers are those of the sales history."""

    def __init__(self, config: HasConfig) -> None:
        super().__init__(config)
        self.network = self._build_network()
        Workload(self.network).check()
        self.random = self.network.random
        at_spokes = {stock.name for stock in self.network.stocks}
        self.shared_groups = [group for group in self.domain.groups if group not in at_spokes]
        self.metric_units = units_of(self.network)
        if self.network.discounts:
            self.metrics = (*METRICS, "present_cost")

    @classmethod
    def resolve(cls, scenario: Scenario) -> None:
        inputs.resolve(scenario)

    def __getstate__(self) -> dict[str, Any]:
        rebuilt = ("network", "domain", "simulator")
        return {key: value for key, value in vars(self).items() if key not in rebuilt}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.network = self._build_network()

    def _build_network(self) -> Network:
        network = self._as_written()
        self.domain = network.domain
        for changes in self.conditions:
            change_conditions(network, changes)
        if self.replays and self.config.record:
            drive_by_record(network, self.config.record)
        return network

    @cached_property
    def simulator(self) -> Simulator:
        from caos_models.has.simulation.simulator import Simulator

        return Simulator(self.network)

    def prepare(self, say: Callable[[str], None]) -> None:
        from caos_models.has.simulation.simulator import compile_kernel

        compile_kernel(say)

    def estimate_seconds(self) -> float:
        return Workload(self.network).seconds()

    def evaluate(self, point: Point, seed: int) -> Outcome:
        return self.simulator.evaluate(point, seed, self.simulator.customers(point, seed))

    def evaluate_in_detail(self, point: Point, seed: int) -> Outcome:
        return evaluate_by_month(self.simulator, point, seed, self.simulator.customers(point, seed))

    def named_plans(self) -> Mapping[str, Callable[[], Point]]:
        return {"textbook": lambda: textbook_plan(self._as_written(), self.domain)}

    def accepts_outside_ranges(self, point: Point) -> bool:
        outside.check_values(self.network, point)
        fixed = self._as_written()
        outside.check_together(fixed, point)
        # The simulator makes room for tours and discounting only if the ranges can have them.
        network = self.network
        return fixed.has_tours <= network.has_tours and fixed.discounts <= network.discounts

    def _as_written(self) -> Network:
        """A new network, without the changes of `what_if`."""
        network = Network(self.config)
        derive_ranges(network)
        return network

    def what_if(self, changes: Mapping[str, float]) -> HubAndSpoke:
        changed = object.__new__(type(self))
        changed.__setstate__(self.__getstate__() | {"conditions": (*self.conditions, changes)})
        Workload(changed.network).check()
        return changed

    def replay(self) -> HubAndSpoke | None:
        if self.config.record is None:
            return None
        replaying = object.__new__(type(self))
        replaying.__setstate__(self.__getstate__() | {"replays": True})
        replaying.random = replaying.network.random
        return replaying

    def review_replay(self, replayed: Measurement, simulated: Measurement | None) -> Replay:
        if self.config.record is None:
            return super().review_replay(replayed, simulated)
        return review(self.network, self.config.record, replayed, simulated)

    def what_if_cases(self, point: Point) -> Mapping[str, Mapping[str, float]]:
        return usual_cases(self.network, point)

    def trace(self, point: Point, seed: int) -> Iterable[Mapping[str, Cell]]:
        return self.simulator.trace(point, seed, self.simulator.fresh_customers(point, seed))

    def present(self, measured: Measurement) -> Sequence[Section]:
        return presentation.present(self.network, measured)

    def warnings(self, measured: Measurement) -> Sequence[str]:
        found = list(warnings.warnings(self.network, measured))
        # A replay has no other start, and a queue that keeps growing has no steady state.
        if self.replays or not measured.details or any("still growing" in text for text in found):
            return found
        return [*found, *self._about_the_start(measured)]

    def _about_the_start(self, measured: Measurement) -> list[str]:
        warm_up = transient.longer_warm_up(self.network, measured)
        longer = (warm_up + self.network.horizon) / self.network.end
        if not (count := transient.affordable_replications(longer * self.estimate_seconds())):
            return []
        warmed = object.__new__(type(self))
        config = self.config.model_copy(update={"warm_up": warm_up})
        try:
            warmed.__setstate__(self.__getstate__() | {"config": config})
            Workload(warmed.network).check()
            return list(transient.transient_warnings(warmed, warm_up, measured, count))
        except CaosError:  # The longer run is past a limit of the simulator.
            return []

    def describe(self) -> Sequence[Section]:
        return [*description.describe(self.network), *recorded.data_warnings(self.config.record)]

    def investigate(self, measured: Measurement, seeds: Sequence[int]) -> Sequence[Section]:
        charts = recorded.demand_charts(self.network, self.config.record, measured.point, seeds[0])
        return [*investigation.investigate(self, measured, seeds), *charts]

    def with_any_fleet(self, most: int) -> HubAndSpoke:
        """The same network, in which each `CLASS.count` is a decision from 0 to `most`."""
        change = {"count": Decision(min=0, max=most)}
        vehicles = tuple(vehicle.model_copy(update=change) for vehicle in self.config.vehicles)
        return HubAndSpoke(self.config.model_copy(update={"vehicles": vehicles}))
