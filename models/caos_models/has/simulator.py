"""Simulating plans for one network."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numba.core import event as numba_events

from caos_core import Outcome, Point
from caos_core.sections import Cell
from caos_models.has import figures
from caos_models.has.customers import Batch, Clientele, CustomerStore, draw
from caos_models.has.distributions import Floats
from caos_models.has.kernel.state import DELIVERY, DISPATCH, EVENTS, RETURN
from caos_models.has.layout import Layout
from caos_models.has.network import CUSTOMER_KEYS, Network
from caos_models.has.replication import Replication

KEPT_ROOM = 2**21
"""A thread keeps its arrays for its next replication, unless they have grown past this."""


class Simulator:
    """Thread-safe: each evaluation borrows a `Replication`, and all share the customers."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.store = CustomerStore(network.end)
        self._layout = Layout(network)
        self._idle: list[Replication] = []
        self._names = [part.name for part in (*network.spokes, *network.vehicles)]
        self._customer_decisions = [
            spoke.keys[key].name
            for spoke in network.spokes
            for key in CUSTOMER_KEYS
            if spoke.is_decided(key)
        ]

    def compile(self, say: Callable[[str], None]) -> None:
        """Load the kernel from its cache, or else compile it and say so."""
        with numba_events.install_listener("numba:compile", _Announcer(say)):
            Replication(self.network, self._layout).load_kernel()

    def evaluate(
        self, point: Point, seed: int, customers: Iterable[Batch] | None = None
    ) -> Outcome:
        replication = self._borrow()
        replication.start(point, seed, customers or self.customers(point, seed))
        replication.warm_up()
        replication.finish()
        outcome = self._outcome(replication)
        self._give_back(replication)
        return outcome

    def evaluate_in_detail(
        self, point: Point, seed: int, customers: Iterable[Batch] | None = None
    ) -> Outcome:
        network, replication = self.network, self._borrow()
        replication.start(point, seed, customers or self.customers(point, seed))
        replication.warm_up()
        waited = []
        for quarter in range(5):
            time = network.warm_up + network.horizon * quarter / 4
            replication.run_until(time)
            waited.append(_waited(replication.spokes, time))
        replication.finish()
        # The least rise of a queue's mean length from one quarter of the horizon to the next.
        growth = np.diff(waited, n=2, axis=0).min(axis=0) / (network.horizon / 4) ** 2

        details = {"hub.queue_growth": float(growth[-1])}
        for spoke, row, rise in zip(
            network.spokes, replication.spoke_tallies.tolist(), growth.tolist(), strict=False
        ):
            sums = dict(zip(figures.SPOKE_SUMS, row, strict=True))
            own = figures.spoke_figures(sums, network.horizon) | {"queue_growth": rise}
            details.update({f"{spoke.name}.{name}": value for name, value in own.items()})
        for vehicle, row in zip(
            network.vehicles, replication.vehicle_tallies.tolist(), strict=True
        ):
            own = figures.vehicle_figures(
                dict(zip(figures.VEHICLE_SUMS, row, strict=True)), network.horizon
            )
            details.update({f"{vehicle.name}.{name}": value for name, value in own.items()})
        outcome = self._outcome(replication)
        self._give_back(replication)
        return Outcome(outcome.metrics, outcome.shares, details)

    def trace(
        self, point: Point, seed: int, customers: Iterable[Batch] | None = None
    ) -> Iterator[dict[str, Cell]]:
        """The events in order of time, simulated only as far as they are read."""
        replication = Replication(self.network, self._layout, tracing=True)
        replication.start(
            point, seed, customers or draw(self._clienteles(point), seed, self.network.end)
        )
        for _ in replication.steps(self.network.end):
            replication.settle(replication.engine["now"])
            yield from self._logged(replication)
        yield from self._logged(replication)

    def customers(self, point: Point, seed: int) -> Iterable[Batch]:
        variant = tuple(map(point.__getitem__, self._customer_decisions))
        return self.store.batches(seed, variant, lambda: self._clienteles(point))

    def _clienteles(self, point: Point) -> list[Clientele]:
        of = self.network.distribution
        return [
            Clientele(spoke.name, *(of(spoke.value(key, point)) for key in CUSTOMER_KEYS))
            for spoke in self.network.spokes
        ]

    def _borrow(self) -> Replication:
        try:
            return self._idle.pop()
        except IndexError:
            return Replication(self.network, self._layout)

    def _give_back(self, replication: Replication) -> None:
        if replication.room <= KEPT_ROOM:
            self._idle.append(replication)

    def _outcome(self, replication: Replication) -> Outcome:
        tallies = replication.spoke_tallies, replication.vehicle_tallies
        return figures.outcome(self._names, *tallies, self.network.horizon)

    def _logged(self, replication: Replication) -> Iterator[dict[str, Cell]]:
        log = replication.log[: replication.engine["log_used"]]
        replication.engine["log_used"] = 0
        # Leavings are logged late, when their spoke is next visited.
        entries = log[log["time"].argsort(kind="stable")].tolist()
        for (
            time,
            event,
            spoke,
            vehicle,
            hired,
            quantity,
            stock,
            on_order,
            wanted,
            waiting,
        ) in entries:
            travels = event in (DISPATCH, DELIVERY, RETURN)
            visits = event not in (DISPATCH, RETURN)
            yield {
                "time": time,
                "event": EVENTS[event],
                "spoke": self.network.spokes[spoke].name,
                "vehicle": self.network.vehicles[vehicle].name if travels else None,
                "hired": hired if travels else None,
                "quantity": quantity,
                "stock": stock if visits else None,
                "position": stock + on_order - wanted if visits else None,
                "waiting": waiting if visits else None,
            }


def _waited(spokes: Any, time: float) -> Floats:
    """The waiting done so far by each spoke's customers, and last by the orders at the hub."""
    tally = spokes["tally"]
    customers = spokes["customers"]["queue"]["length"] * (time - spokes["accrued_until"])
    orders = spokes["backlog"]["length"] * (time - spokes["backlog_accrued_until"])
    return np.append(tally["customer_time"] + customers, (tally["order_time"] + orders).sum())


class _Announcer(numba_events.Listener):
    """numba tells its listeners of a compilation only when its cache has missed."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say: Callable[[str], None] | None = say

    def on_start(self, event: Any) -> None:
        if self._say:
            self._say("Compiling the simulator (once for each installation)")
            self._say = None

    def on_end(self, event: Any) -> None:
        pass
