"""Driving the kernel through one replication."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from caos_core import Point
from caos_models.has.customers import Batch, Stream, stream_key
from caos_models.has.distributions import Floats
from caos_models.has.kernel import events
from caos_models.has.kernel.records import dtype_of
from caos_models.has.kernel.state import FACTORS, Arrival, Engine, Hub, Spoke, State, Vehicle
from caos_models.has.layout import Layout
from caos_models.has.network import Network
from caos_models.has.pools import Pools


class Replication:
    """One thread's state. `start` reuses its arrays, so a short replication allocates nothing."""

    def __init__(self, network: Network, layout: Layout, *, tracing: bool = False) -> None:
        self._network, self._layout, self._tracing = network, layout, tracing
        self._block = layout.blank.copy()
        self._engines, self.hub, self.spokes, self.vehicles = (
            layout.records(self._block, record) for record in (Engine, Hub, Spoke, Vehicle)
        )
        self.engine = self._engines[0]
        self.spoke_tallies = _as_table(self.spokes["tally"])
        self.vehicle_tallies = _as_table(self.vehicles["tally"])
        self.pools = Pools(tracing)
        self._factors = np.ones((len(self.vehicles), FACTORS))
        self._factor_streams: dict[int, Stream] = {}
        self._state = self._gather()

        self._with_factor = [
            (number, vehicle)
            for number, vehicle in enumerate(network.vehicles)
            if vehicle.keys["travel_factor"] != 1
        ]
        lines = [network.hub, *network.spokes]
        self._line_keys = None
        if any("random" in part.extremes("service") for part in lines):
            keys = [stream_key(part.name, "service") for part in lines]
            self._line_keys = np.array(keys, dtype=np.uint64).view(np.int64)

    def load_kernel(self) -> None:
        """Call each of the kernel's functions with nothing to do, so that it is ready."""
        self.engine["needs_room"] = True
        events.advance(self._state, np.zeros(1, dtype_of(Arrival)), 0.0)
        events.open_books(self._state, False)
        events.close_books(self._state, 0.0, 0.0)

    def start(self, point: Point, seed: int, customers: Iterable[Batch]) -> None:
        """Go back to time 0, with a plan and the customers that it will meet."""
        self._layout.write(self._block, point)
        events.open_books(self._state, self._tracing)
        self._batches = iter(customers)
        self._batch = next(self._batches)
        if self._line_keys is not None:
            states = self._line_keys ^ np.random.SeedSequence(seed).generate_state(2).view(np.int64)
            self.hub["orders"]["random_state"] = states[0]
            self.spokes["customers"]["random_state"] = states[1:]
        for number, vehicle in self._with_factor:
            factor = self._network.distribution(vehicle.value("travel_factor", point))
            self._factor_streams[number] = Stream(factor, seed, vehicle.name, "travel_factor")
            self.vehicles["factor_step"][number] = factor.random
            self._draw_factors(number)

    def steps(self, until: float) -> Iterator[None]:
        """Simulate up to and including `until`, yielding whenever the kernel pauses."""
        while True:
            arrivals, batch_end = self._batch
            while not events.advance(self._state, arrivals, min(until, batch_end)):
                yield
                self._make_room()
            if until <= batch_end:
                break
            self._batch = next(self._batches)
            self.engine["next_arrival"] = 0

    def run_until(self, until: float) -> None:
        for _ in self.steps(until):
            pass

    def warm_up(self) -> None:
        self.run_until(self._network.warm_up)
        events.close_books(self._state, self._network.warm_up, 0.0)
        self.spoke_tallies.fill(0)
        self.vehicle_tallies.fill(0)

    def finish(self) -> None:
        """Simulate to the end, and complete the tallies."""
        self.run_until(self._network.end)
        events.close_books(self._state, self._network.end, self._network.horizon)
        del self._batches, self._batch  # Or the store could not free these customers.

    def waited(self, time: float) -> Floats:
        """The waiting done up to `time` by each spoke's customers, and last by the hub's orders."""
        spokes, tally = self.spokes, self.spokes["tally"]
        customers = spokes["customers"]["queue"]["length"] * (time - spokes["accrued_until"])
        orders = spokes["backlog"]["length"] * (time - spokes["backlog_accrued_until"])
        return np.append(tally["customer_time"] + customers, (tally["order_time"] + orders).sum())

    def _make_room(self) -> None:
        for number in self._factor_streams:
            if self.vehicles["factors_used"][number] == FACTORS:
                self._draw_factors(number)
        self.pools.grow(self.engine)
        self._state = self._gather()
        self.engine["needs_room"] = False

    def _draw_factors(self, number: int) -> None:
        self._factors[number] = self._factor_streams[number].take(FACTORS)
        self.vehicles["factors_used"][number] = 0

    def _gather(self) -> State:
        pools = self.pools
        fixed = (self._engines, self.hub, self.spokes, self.vehicles, self._factors.ravel())
        return State._make(
            (*fixed, pools.entities, pools.turns, pools.dues, pools.slots, pools.log)
        )


def _as_table(records: NDArray[Any]) -> Floats:
    """A view of records of floats, with a row for each record and a column for each field."""
    return records.view((np.float64, records.itemsize // 8))
