"""QOP-II and QOP-III: each spoke has vehicles, and so a queue, of its own."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice, pairwise
from typing import TypeVar

from caos_core import (
    Domain,
    InputError,
    Integer,
    LinearConstraint,
    Measurement,
    Model,
    Objective,
    Outcome,
    Point,
    Section,
    Solution,
    Table,
)
from caos_models._analytic import bundled, check_method, names_of, summary
from caos_models.marginal import Increment, marginal_analysis, with_rounding
from caos_models.queueing.config import QOP2Config, QOP3Config
from caos_models.queueing.erlang import Queue
from caos_models.queueing.knapsack import best_counts

C = TypeVar("C", bound=QOP2Config | QOP3Config)


class _Dedicated(Model[C]):
    """What both problems share. QOP-II is QOP-III with every price 1."""

    objectives = (Objective("total_wait"),)
    random = False
    self_contained = True

    def __init__(self, config: C, prices: Sequence[float], limit: float, limit_name: str) -> None:
        super().__init__(config)
        self.prices, self.limit, self.limit_name = prices, limit, limit_name
        self.names = names_of(config.spokes, "spokes")
        self.queues = [Queue.serving([s], None, not s.exponential) for s in config.spokes]
        self.fewest = [queue.fewest_servers for queue in self.queues]
        self.spare = with_rounding(limit) - self._price(self.fewest)
        """What is left of the limit once every queue is stable."""

    @cached_property
    def domain(self) -> Domain:
        parameters = []
        for name, queue, price in zip(self.names, self.queues, self.prices, strict=True):
            # As many as the other spokes leave, or as end all waiting.
            fewest = queue.fewest_servers
            most = min(fewest + int(self.spare // price), len(queue.blocking) - 1)
            parameters.append(
                Integer(f"{name}.vehicles", fewest, most, group=name, role="vehicles")
            )
        prices = {p.name: price for p, price in zip(parameters, self.prices, strict=True)}
        return Domain(parameters, [LinearConstraint(prices, max=self.limit, name=self.limit_name)])

    def evaluate(self, point: Point, seed: int) -> Outcome:
        counts = self._counts(point)
        waits = self._waits(counts)
        metrics = {
            "total_wait": math.fsum(waits),
            "longest_wait": max(waits),
            "vehicles": float(sum(counts)),
            "total_price": self._price(counts),
        }
        return Outcome(
            {name: metrics[name] for name in self.metrics or ()},
            dict(zip(self.names, waits, strict=True)),
        )

    def present(self, measured: Measurement) -> Sequence[Section]:
        counts = self._counts(measured.point)
        spokes = zip(self.names, self.queues, counts, self._waits(counts), strict=True)
        rows = [
            (name, queue.load, n, queue.load / n if n else 0.0, queue.arrival_rate * wait, wait)
            for name, queue, n, wait in spokes
        ]
        columns = ["Spoke", "Load", "Vehicles", "Utilisation", "Queue length", "Mean wait"]
        return [Table("Plan", columns, rows), summary(measured)]

    def warnings(self, measured: Measurement) -> Sequence[str]:
        if all(spoke.exponential for spoke in self.config.spokes):
            return []
        return ["Where times are not exponential, waits rest on the Allen–Cunneen approximation."]

    def describe(self) -> Sequence[Section]:
        rows = [
            (name, queue.arrival_rate, queue.load, queue.fewest_servers)
            for name, queue in zip(self.names, self.queues, strict=True)
        ]
        note = f"Stable queues take {_figure(self._price(self.fewest))} of {self.limit_name}."
        columns = ["Spoke", "Arrival rate", "Load", "Fewest vehicles"]
        return [Table("Spokes", columns, rows, note=note)]

    def _activities(self) -> list[Iterator[Increment]]:
        """The wait that each vehicle beyond the fewest saves, which diminishes (Theorem 4.1)."""

        def savings(queue: Queue, price: float) -> Iterator[Increment]:
            for before, after in pairwise(queue.mean_waits()):
                yield Increment(before - after, price)

        return list(map(savings, self.queues, self.prices))

    def _solution(self, extra: Sequence[int]) -> Solution:
        point: Point = {
            f"{name}.vehicles": fewest + more
            for name, fewest, more in zip(self.names, self.fewest, extra, strict=True)
        }
        return Solution(point, self.evaluate(point, 0).metrics)

    def _counts(self, point: Point) -> list[int]:
        return [int(point[f"{name}.vehicles"]) for name in self.names]

    def _waits(self, counts: Sequence[int]) -> list[float]:
        return [
            next(islice(queue.mean_waits(), count - queue.fewest_servers, None), 0.0)
            for queue, count in zip(self.queues, counts, strict=True)
        ]

    def _price(self, counts: Sequence[int]) -> float:
        return math.fsum(price * count for price, count in zip(self.prices, counts, strict=True))


class QOP2(_Dedicated[QOP2Config]):
    """QOP-II: share a fleet among spokes so that the sum of their mean waits is least."""

    name = "qop2"
    Config = QOP2Config
    scenarios = bundled(__file__, "qop2-table-2")
    methods = ("exact", "oaf")
    metrics = ("total_wait", "longest_wait", "vehicles")

    def __init__(self, config: QOP2Config) -> None:
        fleet = config.fleet
        super().__init__(config, [1] * len(config.spokes), fleet, f"the fleet of {fleet}")
        if (needed := sum(self.fewest)) > fleet:
            vehicles = "1 vehicle" if needed == 1 else f"{needed} vehicles"
            raise InputError(
                f"these spokes need at least {vehicles}; the fleet is {fleet}", at=("fleet",)
            )

    def solve(self, method: str) -> Solution:
        check_method(self, method)
        # OAF is marginal analysis with equal costs, and so exact.
        return self._solution(marginal_analysis(self._activities(), self.spare).counts)


class QOP3(_Dedicated[QOP3Config]):
    """QOP-III: buy spokes vehicles within a budget so that the sum of their mean waits is least."""

    name = "qop3"
    Config = QOP3Config
    scenarios = bundled(__file__, "qop3-table-2")
    methods = ("exact", "marginal")
    metrics = ("total_wait", "longest_wait", "vehicles", "total_price")

    def __init__(self, config: QOP3Config) -> None:
        prices, budget = [spoke.price for spoke in config.spokes], _figure(config.budget)
        super().__init__(config, prices, config.budget, f"the budget of {budget}")
        if self.spare < 0:
            raise InputError(
                f"these spokes need vehicles for at least {_figure(self._price(self.fewest))}; "
                f"the budget is {budget}",
                at=("budget",),
            )

    def solve(self, method: str) -> Solution:
        check_method(self, method)
        if method == "exact":
            return self._solution(best_counts(self._activities(), self.spare, min(self.prices)))
        found = marginal_analysis(self._activities(), self.spare)
        plan = self._solution(found.counts)
        price, wait = plan.metrics["total_price"], plan.metrics["total_wait"]
        rows = [
            ("Last within the budget", price, wait),
            ("Next", price + found.cost_bound - found.cost, wait - (found.gain_bound - found.gain)),
        ]
        note = "The least total wait lies between these two (Property 2)."
        bounds = Table("Undominated plans", ["Plan", "Price", "Total wait"], rows, note=note)
        return Solution(plan.point, plan.metrics, [bounds])


def _figure(amount: float) -> str:
    return f"{amount:.14g}"
