"""QOP-I: the size of one fleet that serves all spokes."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from caos_core import (
    Chart,
    Domain,
    Integer,
    Measurement,
    Model,
    Objective,
    Point,
    Section,
    Series,
    Solution,
    Table,
)
from caos_models._analytic import Counts, Floats, bundled, check_method, names_of, summary
from caos_models.queueing.config import QOP1Config
from caos_models.queueing.erlang import Queue

ROWS_EACH_SIDE = 4


class QOP1(Model[QOP1Config]):
    """QOP-I: find the cheapest size of a fleet that all spokes share."""

    name = "qop1"
    Config = QOP1Config
    scenarios = bundled(__file__, "qop1-table-3", "qop1-table-2")
    objectives = (Objective("total_cost"),)
    methods = ("exact", "ons")
    random = False
    self_contained = True

    def __init__(self, config: QOP1Config) -> None:
        super().__init__(config)
        names_of(config.spokes, "spokes")
        self.general = config.queue_limit is None and (
            bool(config.approximation) or not all(spoke.exponential for spoke in config.spokes)
        )
        self.queue = Queue.serving(config.spokes, config.queue_limit, self.general)
        self.requirements = config.target.requirements if config.target else ()
        self.metrics = tuple(self._metrics(self.queue.fewest_servers))

    @cached_property
    def domain(self) -> Domain:
        # Up to where hardly an order finds all vehicles busy, and one more could not pay even
        # if it ended all waits and losses.
        fleets = self._fleets()
        costs = self._costs(fleets)
        settled = (self.queue.performance(fleets).all_busy < 1e-6) & (
            costs["waiting_cost"] + costs.get("lost_cost", 0.0) < self.config.vehicle_cost
        )
        return Domain([Integer("fleet", self.queue.fewest_servers, int(fleets[settled][0]))])

    def evaluate(self, point: Point, seed: int) -> dict[str, float]:
        return self._metrics(int(point["fleet"]))

    def solve(self, method: str) -> Solution:
        check_method(self, method)
        fleets = self._fleets()
        costs = self._costs(fleets)["total_cost"]
        if method == "exact":
            # With a limited queue the cost need not be convex, so every fleet is compared.
            fleet = int(fleets[costs.argmin()])
        else:
            # ONS adds vehicles for as long as the cost falls.
            fleet = int(fleets[np.argmax(np.diff(costs, append=np.inf) >= 0)])
        sections = [self._target_table(int(fleets[0]), fleet)] if self.requirements else []
        return Solution({"fleet": fleet}, self._metrics(fleet), sections)

    def present(self, measured: Measurement) -> Sequence[Section]:
        chosen = int(measured.point["fleet"])
        first = max(self.queue.fewest_servers, chosen - ROWS_EACH_SIDE)
        around = {k: self._metrics(k) for k in range(first, chosen + ROWS_EACH_SIDE + 1)}
        headings = {
            "empty_probability": "p0",
            "wait_probability": "P(wait)",
            "loss_probability": "P(loss)",
            "service_level": "Service level",
            "queue_length": "Queue length",
            "mean_wait": "Mean wait",
            "total_cost": "Cost",
        }
        shown = [metric for metric in headings if metric in around[chosen]]
        rows = [[fleet, *(row[metric] for metric in shown)] for fleet, row in around.items()]
        cost = Series("total_cost", list(around), [row["total_cost"] for row in around.values()])
        return [
            Table("Plan", ["Decision", "Value"], [("fleet", chosen)]),
            summary(measured),
            Table("Around this fleet", ["Fleet", *(headings[metric] for metric in shown)], rows),
            Chart("Cost by fleet", [cost], x_label="Fleet", y_label="Cost in a unit of time"),
        ]

    def warnings(self, measured: Measurement) -> Sequence[str]:
        if self.general:
            return [
                "These figures rest on the Allen–Cunneen approximation: the waits of M/M/K "
                f"times {self.queue.variability:.4g}. The chances of waiting and of an empty "
                "system are M/M/K's."
            ]
        rates = {spoke.service_rate for spoke in self.config.spokes if spoke.arrival_rate}
        if len(rates) == 1 or not rates or self.queue.limit == 0:
            return []
        warning = (
            "The spokes' service rates differ, so a trip's time is a mixture and not exponential. "
            "The M/M/K formulas are then an approximation."
        )
        if self.queue.limit is None:
            warning += ' `approximation = "allen-cunneen"` allows for the longer waits.'
        return [warning]

    def describe(self) -> Sequence[Section]:
        queue = self.queue
        kind = "G/G/K, by the Allen–Cunneen approximation" if self.general else "M/M/K"
        rows: list[tuple[str, str | float]] = [
            ("Queue", kind),
            ("Room to wait", "no limit" if queue.limit is None else queue.limit),
            ("Spokes", len(self.config.spokes)),
            ("Arrival rate", queue.arrival_rate),
            ("Load", queue.load),
            ("Fewest vehicles", queue.fewest_servers),
            *(("Target", str(requirement)) for requirement in self.requirements),
        ]
        return [Table("Problem", ["Figure", "Value"], rows)]

    def _costs(self, fleets: ArrayLike) -> dict[str, Floats]:
        """The terms of (4.1) and their sum, for each of `fleets`."""
        config, performance = self.config, self.queue.performance(fleets)
        costs = {
            "vehicle_cost": config.vehicle_cost * np.asarray(fleets, dtype=np.float64),
            "waiting_cost": config.waiting_cost * performance.queue_length,
            "busy_cost": config.busy_cost * performance.busy_servers,
        }
        if config.queue_limit is not None:
            lost = self.queue.arrival_rate * performance.loss_probability
            costs["lost_cost"] = config.lost_cost * lost
        return {"total_cost": np.sum(list(costs.values()), axis=0), **costs}

    def _metrics(self, fleet: int) -> dict[str, float]:
        performance, target = self.queue.performance(fleet), self.config.target
        metrics = {
            **{name: float(cost) for name, cost in self._costs(fleet).items()},
            "queue_length": float(performance.queue_length),
            "mean_wait": float(performance.mean_wait),
            "wait_probability": float(performance.wait_probability),
            "empty_probability": self.queue.empty_probability(fleet),
            "utilisation": float(performance.busy_servers) / fleet if fleet else 0.0,
        }
        if self.queue.limit is not None:
            metrics["loss_probability"] = float(performance.loss_probability)
        if target and target.within is not None:
            metrics["service_level"] = self.queue.service_level(fleet, target.within)
        return metrics

    def _fleets(self) -> Counts:
        """From the smallest fleet that meets the target to the one at which no order waits."""
        fleets = range(self.queue.fewest_servers, len(self.queue.blocking))
        # Every measure that a target can bound improves with the fleet.
        smallest = bisect_left(fleets, True, key=self._meets_target)
        return np.arange(fleets[smallest], fleets.stop)

    def _meets_target(self, fleet: int) -> bool:
        metrics = self._metrics(fleet)
        return all(bound.shortfall(metrics[bound.metric]) <= 0 for bound in self.requirements)

    def _target_table(self, smallest: int, chosen: int) -> Table:
        shown = [*(requirement.metric for requirement in self.requirements), "total_cost"]
        rows = [
            [label, fleet, *map(self._metrics(fleet).get, shown)]
            for label, fleet in (("Smallest", smallest), ("This plan", chosen))
        ]
        note = f"Target: {', '.join(map(str, self.requirements))}."
        return Table("Fleets that meet the target", ["Which", "Fleet", *shown], rows, note=note)
