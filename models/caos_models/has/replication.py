"""Driving the kernel through one replication, and giving it the room that it asks for."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from caos_core import Point, RunError
from caos_models.has.customers import Batch, Stream, stream_key
from caos_models.has.distributions import Floats
from caos_models.has.kernel import events
from caos_models.has.kernel.queues import HEAP_MARGIN
from caos_models.has.kernel.records import dtype_of
from caos_models.has.kernel.state import (
    FACTORS,
    LOG_BATCH,
    NOBODY,
    Arrival,
    Engine,
    Entity,
    HeapSlot,
    Hub,
    LogEntry,
    Spoke,
    State,
    Ticket,
    Vehicle,
)
from caos_models.has.layout import Layout
from caos_models.has.network import Network

FIRST_ENTITIES = 1024
MOST_ENTITIES = 2**25
"""Customers and orders that wait, and trips under way, at one time: some 3 GB."""


class Replication:
    """One thread's state. `start` reuses its arrays, so a short replication allocates nothing."""

    def __init__(self, network: Network, layout: Layout, *, tracing: bool = False) -> None:
        self._network, self._layout, self._tracing = network, layout, tracing
        self._block = layout.blank.copy()
        self._engine, self.hub, self.spokes, self.vehicles = (
            layout.records(self._block, record) for record in (Engine, Hub, Spoke, Vehicle)
        )
        self.engine = self._engine[0]
        self.spoke_tallies = _as_table(self.spokes["tally"])
        self.vehicle_tallies = _as_table(self.vehicles["tally"])
        self._factors = np.ones((len(self.vehicles), FACTORS))
        self._factor_streams: dict[int, Stream] = {}
        self._varying_factors = [
            (number, vehicle)
            for number, vehicle in enumerate(network.vehicles)
            if vehicle.keys["travel_factor"] != 1
        ]
        lines = [network.hub, *network.spokes]
        self._line_keys = None
        if any("random" in part.extremes("service") for part in lines):
            keys = [stream_key(part.name, "service") for part in lines]
            self._line_keys = np.array(keys, dtype=np.uint64).view(np.int64)

        self._entities, self._turns, self._dues, self._heap, self.log = (
            np.zeros(1, dtype_of(record)) for record in (Entity, Ticket, Ticket, HeapSlot, LogEntry)
        )
        self._turns["key"][NOBODY] = self._dues["key"][NOBODY] = math.inf
        self.engine["entities_used"] = 1
        self._resize(FIRST_ENTITIES)

    @property
    def room(self) -> int:
        """How many entities the arrays hold."""
        return len(self._entities)

    def load_kernel(self) -> None:
        """Call each of the kernel's functions with nothing to do, so that it is ready."""
        self.engine["needs_room"] = True
        events.advance(self._state, np.zeros(1, dtype_of(Arrival)), 0.0)
        events.settle_all(self._state, 0.0)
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
        for number, vehicle in self._varying_factors:
            factor = self._network.distribution(vehicle.value("travel_factor", point))
            stream = self._factor_streams[number] = Stream(factor, seed, vehicle.name, "travel")
            self._factors[number] = stream.take(FACTORS)
            self.vehicles["factor_step"][number] = factor.random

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
        self.settle(math.nextafter(until, math.inf))

    def settle(self, time: float) -> None:
        """Let all customers leave whose deadlines are before `time`."""
        events.settle_all(self._state, time)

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

    def _make_room(self) -> None:
        engine = self.engine
        for number, stream in self._factor_streams.items():
            if self.vehicles["factors_used"][number] == FACTORS:
                self._factors[number] = stream.take(FACTORS)
                self.vehicles["factors_used"][number] = 0
        crowded = engine["entities_spare"] <= engine["entities_wanted"]
        if crowded or engine["heap_used"] + HEAP_MARGIN * self.room >= len(self._heap):
            self._resize(self._more_room() if crowded else self.room)
        engine["needs_room"], engine["entities_wanted"] = False, 0

    def _more_room(self) -> int:
        engine = self.engine
        needed = self.room - int(engine["entities_spare"]) + float(engine["entities_wanted"]) + 1
        if needed > MOST_ENTITIES:
            raise RunError(
                f"at time {engine['now']:g}, more than {MOST_ENTITIES:,} customers and orders "
                "wait at once; shorten the horizon, or give the spokes a patience, a queue_limit "
                "or larger orders"
            )
        return min(max(2 * self.room, int(needed)), MOST_ENTITIES)

    def _resize(self, room: int) -> None:
        """The unused end of each array stays untouched, and so takes no memory."""
        engine = self.engine
        used, heap_used = int(engine["entities_used"]), int(engine["heap_used"])
        engine["entities_spare"] += room - self.room
        if room > self.room:
            self._entities = _longer(self._entities, used, room)
            self._turns = _longer(self._turns, used, room)
            self._dues = _longer(self._dues, used, room)
        self._heap = _longer(self._heap, heap_used + 1, 2 * heap_used + (HEAP_MARGIN + 1) * room)
        if self._tracing:
            # A step, and the settling after it, logs at most two events for each entity.
            self.log = _longer(self.log, int(engine["log_used"]), LOG_BATCH + 4 * room)
        arrays = (self._engine, self.hub, self.spokes, self.vehicles, self._factors.ravel())
        pools = (self._entities, self._turns, self._dues, self._heap, self.log)
        self._state = State._make((*arrays, *pools))


def _longer(array: NDArray[Any], used: int, length: int) -> NDArray[Any]:
    longer = np.empty(length, array.dtype)
    # As bytes, since NumPy copies records field by field.
    longer[:used].view(np.uint8)[:] = array[:used].view(np.uint8)
    return longer


def _as_table(records: NDArray[Any]) -> Floats:
    """A view of records of floats, with a row for each record and a column for each field."""
    return records.view((np.float64, len(records.dtype)))
