"""OP-I and OP-II as models."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from caos_core import (
    Domain,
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
from caos_models._analytic import Counts, bundled, check_method, names_of, summary
from caos_models.allocation import methods
from caos_models.allocation.config import OP1Config, OP2Config
from caos_models.allocation.retailers import Retailers

METHODS: dict[str, Callable[[Retailers, int], Counts]] = {
    "exact": methods.exact,
    "marginal": methods.marginal,
    "oap": methods.exact,
    "oap-ii": methods.oap_ii,
}


class _Allocation(Model[OP1Config]):
    """What both problems share. OP-I is OP-II with nothing to rent."""

    objectives = (Objective("total_cost"),)
    random = False
    self_contained = True
    roles: tuple[str, ...]

    def __init__(self, config: OP1Config) -> None:
        super().__init__(config)
        self.names = names_of(config.retailers, "retailers")
        self.retailers = Retailers(config)

    @cached_property
    def domain(self) -> Domain:
        fleet = self.config.fleet
        # A vehicle beyond those that cover the demand can only add cost.
        covering = (self.retailers.full_loads + self.retailers.part_loads).tolist()
        parameters = [
            Integer(
                f"{name}.{role}",
                0,
                min(most, fleet) if role == "own" else most,
                group=name,
                role=role,
            )
            for name, most in zip(self.names, covering, strict=True)
            for role in self.roles
        ]
        own = {f"{name}.own": 1.0 for name in self.names}
        return Domain(parameters, [LinearConstraint(own, max=fleet, name=f"the fleet of {fleet}")])

    def evaluate(self, point: Point, seed: int) -> Outcome:
        own, rented = self._counts(point)
        shares = np.sum(list(self.retailers.costs(own, rented).values()), axis=0)
        return Outcome(
            self._metrics(own, rented), dict(zip(self.names, shares.tolist(), strict=True))
        )

    def solve(self, method: str) -> Solution:
        check_method(self, method)
        own = METHODS[method](self.retailers, self.config.fleet)
        counts = {"own": own, "rented": self.retailers.best_rental(own)}
        values = np.column_stack([counts[role] for role in self.roles]).ravel().tolist()
        keys = [f"{name}.{role}" for name in self.names for role in self.roles]
        return Solution(dict(zip(keys, values, strict=True)), self._metrics(own, counts["rented"]))

    def present(self, measured: Measurement) -> Sequence[Section]:
        own, rented = self._counts(measured.point)
        left_over, short = self.retailers.balance(own + rented)
        columns = {
            "Demand": self.retailers.demand,
            "Own": own,
            **({"Rented": rented} if "rented" in self.roles else {}),
            "Short": short,
            "Left over": left_over,
            "Cost": np.sum(list(self.retailers.costs(own, rented).values()), axis=0),
        }
        rows = zip(self.names, *(column.tolist() for column in columns.values()), strict=True)
        return [Table("Plan", ["Retailer", *columns], list(rows)), summary(measured)]

    def describe(self) -> Sequence[Section]:
        retailers = self.retailers
        wanted = retailers.loads_worth(retailers.transport_cost)
        rows = [
            ("Retailers", len(self.names)),
            ("Demand", float(retailers.demand.sum())),
            ("Capacity of a vehicle", self.config.capacity),
            ("Fleet", self.config.fleet),
            ("Own vehicles that would pay", sum(wanted.tolist())),
            ("Retailers where none pays", int(np.sum((wanted == 0) & (retailers.demand > 0)))),
        ]
        return [Table("Problem", ["Figure", "Value"], rows)]

    def _counts(self, point: Point) -> tuple[Counts, Counts]:
        def counts(role: str) -> Counts:
            if role not in self.roles:
                return np.zeros(len(self.names), np.int64)
            return np.array([point[f"{name}.{role}"] for name in self.names], np.int64)

        return counts("own"), counts("rented")

    def _metrics(self, own: Counts, rented: Counts) -> dict[str, float]:
        costs = {key: float(c.sum()) for key, c in self.retailers.costs(own, rented).items()}
        demand, short = self.retailers.demand.sum(), self.retailers.balance(own + rented)[1].sum()
        counts = {"own": own, "rented": rented}
        return {
            "total_cost": sum(costs.values()),
            **costs,
            **{f"{role}_vehicles": float(counts[role].sum()) for role in self.roles},
            "fill_rate": float(1 - short / demand) if demand else 1.0,
        }


class OP1(_Allocation):
    """OP-I: allocate a fleet to retailers at least cost."""

    name = "op1"
    Config = OP1Config
    scenarios = bundled(__file__, "op1-example-1", "op1-example-2")
    roles = ("own",)
    methods = ("exact", "marginal", "oap")
    metrics = (
        "total_cost",
        "transport_cost",
        "holding_cost",
        "shortage_cost",
        "own_vehicles",
        "fill_rate",
    )


class OP2(_Allocation):
    """OP-II: allocate a fleet to retailers at least cost, renting more vehicles where it pays."""

    name = "op2"
    Config = OP2Config
    scenarios = bundled(__file__, "op2-example-1", "op2-example-2", "op2-one-vehicle")
    roles = ("own", "rented")
    methods = ("exact", "marginal", "oap-ii")
    metrics = (
        "total_cost",
        "transport_cost",
        "rented_cost",
        "holding_cost",
        "shortage_cost",
        "own_vehicles",
        "rented_vehicles",
        "fill_rate",
    )

    def solve(self, method: str) -> Solution:
        found = super().solve(method)
        return Solution(found.point, found.metrics, [self._saving(found.metrics["total_cost"])])

    def _saving(self, cost: float) -> Table:
        own = methods.exact(self.retailers, self.config.fleet, renting=False)
        without = self._metrics(own, np.zeros_like(own))["total_cost"]
        saving = without - cost
        return Table(
            "What renting saves",
            ["Least cost without renting (op1)", "This plan", "Saving", "Saving (%)"],
            [(without, cost, saving, 100 * saving / without if without else 0.0)],
        )
