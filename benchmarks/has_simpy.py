"""The `printed-*` scenarios in SimPy and in CAOS: do they agree, and how much quicker is CAOS?

Run `python benchmarks/has_simpy.py`. Both are timed in turns, in CPU time on one core.
"""

import math
import platform
import random
import statistics
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import simpy

import caos_core as caos

HORIZON, WARM_UP = 100_000, 1_000
TRAVEL_TIME, CAPACITY, LOT_SIZE = 50, 100, 10
GAIN, SHORTAGE_COST, HOLDING_COST = 12, 6, 0.12
LOADING_COST, FULL_COST, EMPTY_COST = 100, 0.1, 2.0


@dataclass(frozen=True)
class Case:
    """A scenario at its best known plan. Each order then fills one truck exactly."""

    spokes: int
    customers: str
    trucks: int
    reorder_point: int
    lots: int = 10

    @property
    def scenario(self) -> str:
        return f"printed-{self.spokes}-{self.customers}"

    @property
    def expected_customers(self) -> float:
        return self.spokes * (WARM_UP + HORIZON) / (100 if self.customers == "normal" else 10)


CASES = [
    Case(4, "normal", trucks=4, reorder_point=-60),
    Case(4, "exp", trucks=6, reorder_point=30),
    Case(50, "normal", trucks=48, reorder_point=-60),
    Case(50, "exp", trucks=50, reorder_point=30),
]


class Customer:
    __slots__ = ("wanted",)

    def __init__(self, wanted: float) -> None:
        self.wanted = wanted


class Spoke:
    """One process for the arrivals, one for each order, and one for each customer who waits."""

    def __init__(
        self, env: simpy.Environment, trucks: simpy.Resource, case: Case, draw: Callable[[], float]
    ) -> None:
        self.env, self.trucks, self.case, self.draw = env, trucks, case, draw
        self.stock = self.position = self.cost = self.accrued_until = 0.0
        self.queue: deque[Customer] = deque()
        env.process(self.arrivals())

    def arrivals(self) -> Iterator[simpy.Event]:
        while True:
            self.review()
            yield self.env.timeout(self.draw())
            customer = Customer(self.draw())
            self.position -= customer.wanted
            self.queue.append(customer)
            self.serve()
            if customer.wanted > 0:
                self.env.process(self.wait(customer))

    def wait(self, customer: Customer) -> Iterator[simpy.Event]:
        yield self.env.timeout(self.draw())
        if customer.wanted > 0:
            self.queue.remove(customer)
            self.position += customer.wanted
            self.cost += SHORTAGE_COST * customer.wanted

    def serve(self) -> None:
        self.accrue()
        while self.queue and self.stock > 0:
            customer = self.queue[0]
            given = min(customer.wanted, self.stock)
            customer.wanted -= given
            self.stock -= given
            self.cost -= GAIN * given
            if customer.wanted == 0:
                self.queue.popleft()

    def accrue(self) -> None:
        self.cost += HOLDING_COST * self.stock * (self.env.now - self.accrued_until)
        self.accrued_until = self.env.now

    def review(self) -> None:
        while self.position < self.case.reorder_point:
            self.position += self.case.lots * LOT_SIZE
            self.env.process(self.trip(self.case.lots * LOT_SIZE))

    def trip(self, load: float) -> Iterator[simpy.Event]:
        with self.trucks.request() as truck:
            yield truck
            yield self.env.timeout(TRAVEL_TIME)
            self.accrue()
            self.stock += load
            self.serve()
            freight = FULL_COST * load + EMPTY_COST * (CAPACITY - load)
            self.cost += LOADING_COST + freight * TRAVEL_TIME
            yield self.env.timeout(TRAVEL_TIME)


def simpy_cost(case: Case, seed: int) -> float:
    rng = random.Random(seed)
    # A normal value is ten standard deviations from 0, so none needs drawing again.
    normal, exponential = partial(rng.gauss, 100, 10), partial(rng.expovariate, 1 / 10)
    draw = normal if case.customers == "normal" else exponential
    env = simpy.Environment()
    trucks = simpy.Resource(env, case.trucks)
    spokes = [Spoke(env, trucks, case, draw) for _ in range(case.spokes)]
    costs = []
    for until in (WARM_UP, WARM_UP + HORIZON):
        env.run(until)
        for spoke in spokes:
            spoke.accrue()
        costs.append(sum(spoke.cost for spoke in spokes))
    return (costs[1] - costs[0]) / HORIZON


def plan(model: caos.Model, case: Case) -> caos.Point:
    values = {"count": case.trucks, "reorder_point": case.reorder_point, "lots": case.lots}
    return {parameter.name: values[parameter.role] for parameter in model.domain}


def timed(function: Callable[[int], float], seeds: list[int]) -> tuple[float, list[float]]:
    """The CPU seconds of one call, and the results."""
    started = time.process_time()
    results = [function(seed) for seed in seeds]
    return (time.process_time() - started) / len(seeds), results


def compare(case: Case) -> None:
    model = caos.load(case.scenario)
    model.prepare(print)
    point = plan(model, case)

    def caos_cost(seed: int) -> float:
        return model.evaluate(point, seed).metrics["total_cost"]

    rounds = 5 if case.spokes == 50 else 15
    seconds: dict[str, list[float]] = {"simpy": [], "new": [], "drawn": []}
    theirs, ours = [], []
    for turn in range(rounds):
        # Eight seeds in rotation, or the processor would learn a short replication by heart.
        seeds = list(range(8 * turn, 8 * turn + 8))
        for name, function, used, results in (
            ("simpy", partial(simpy_cost, case), [turn], theirs),
            ("new", caos_cost, seeds, ours),
            ("drawn", caos_cost, seeds * 3, []),
        ):
            spent, costs = timed(function, used)
            seconds[name].append(spent)
            results += costs

    slow, new, drawn = (
        1e9 * statistics.median(spent) / case.expected_customers for spent in seconds.values()
    )
    one, other = caos.Estimate.of(theirs), caos.Estimate.of(ours)
    agree = abs(one.mean - other.mean) <= math.hypot(one.half_width, other.half_width) * 1.5
    print(
        f"{case.scenario:18} {one!s:>15} {other!s:>15} {'yes' if agree else 'NO':>5} "
        f"{slow:7,.0f} {drawn:6.1f} {slow / drawn:5.0f} {new:6.1f} {slow / new:5.0f}"
    )


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())


if __name__ == "__main__":
    print(f"{processor()}, Python {platform.python_version()}, SimPy {simpy.__version__}")
    print("Times are nanoseconds per customer; each ratio is SimPy's time to the one before it.")
    print(
        f"{'':18} {'SimPy cost':>15} {'CAOS cost':>15} {'agree':>5} "
        f"{'SimPy':>7} {'drawn':>6} {'ratio':>5} {'new':>6} {'ratio':>5}"
    )
    for each in CASES:
        compare(each)
