"""The hub-and-spoke system as a model for the optimisers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from caos_core import Domain, Model, Objective, Outcome, Point
from caos_core.sections import Cell
from caos_models.has.config import HasConfig
from caos_models.has.figures import METRICS
from caos_models.has.network import Network

if TYPE_CHECKING:
    from caos_models.has.simulator import Simulator

FOLDER = Path(__file__).parent
SCENARIOS = [
    f"{family}-{spokes}-{customers}"
    for family in ("printed", "calibrated")
    for spokes in (4, 50)
    for customers in ("normal", "exp")
] + ["uneven-50"]


class HubAndSpoke(Model[HasConfig]):
    """A hub supplies spokes by vehicle: choose the fleet and each spoke's ordering policy."""

    name = "has"
    Config = HasConfig
    scenarios: ClassVar[Mapping[str, Path]] = {
        name: FOLDER / "scenarios" / f"{name}.toml" for name in SCENARIOS
    }
    self_contained = True
    objectives = (Objective("total_cost"),)
    metrics = METRICS
    releases_gil = True

    def __init__(self, config: HasConfig) -> None:
        super().__init__(config)
        self.network = Network(config)
        self.random = self.network.random

    def __getstate__(self) -> dict[str, Any]:
        rebuilt = ("network", "domain", "simulator")
        return {key: value for key, value in vars(self).items() if key not in rebuilt}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, network=Network(state["config"]))

    @cached_property
    def domain(self) -> Domain:
        return self.network.domain

    @cached_property
    def simulator(self) -> Simulator:
        from caos_models.has.simulator import Simulator

        return Simulator(self.network)

    def prepare(self, say: Callable[[str], None]) -> None:
        self.simulator.compile(say)

    def evaluate(self, point: Point, seed: int) -> Outcome:
        return self.simulator.evaluate(point, seed)

    def evaluate_in_detail(self, point: Point, seed: int) -> Outcome:
        return self.simulator.evaluate_in_detail(point, seed)

    def trace(self, point: Point, seed: int) -> Iterable[Mapping[str, Cell]]:
        return self.simulator.trace(point, seed)
