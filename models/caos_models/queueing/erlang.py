"""The steady state of a queue with many servers, from Erlang's loss recursion.

The textbook formulas hold factorials, which overflow beyond 170 servers. These do not.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from caos_models._analytic import Floats, snapped
from caos_models.queueing.config import Spoke

NEGLIGIBLE = 1e-280


def erlang_b(load: float) -> Iterator[float]:
    """The share of orders lost without a queue by 0, 1, 2, ... servers, up to a final 0."""
    servers, blocking = 0, 1.0 if load else 0.0
    while blocking > NEGLIGIBLE:
        yield blocking
        servers += 1
        blocking = load * blocking / (servers + load * blocking)
    yield 0.0


class Performance(NamedTuple):
    """Long-run means, with an entry for each number of servers asked about."""

    some_idle: Floats
    all_busy: Floats
    loss_probability: Floats
    wait_probability: Floats
    """Among the orders that are not lost, as is `mean_wait`."""
    queue_length: Floats
    mean_wait: Floats
    busy_servers: Floats


@dataclass(frozen=True)
class Queue:
    """An M/M/K queue with room for `limit` orders to wait, for any number K of servers."""

    arrival_rate: float
    load: float
    limit: int | None = None
    variability: float = 1.0
    """The factor of the Allen–Cunneen approximation, by which G/G/K waits exceed M/M/K's."""

    @classmethod
    def serving(cls, spokes: Sequence[Spoke], limit: int | None, general: bool) -> Self:
        """The one queue that the spokes' orders join (Remark 4.1)."""
        rate = math.fsum(spoke.arrival_rate for spoke in spokes)
        load = float(snapped(math.fsum(spoke.load for spoke in spokes)))
        if not (general and load):
            return cls(rate, load, limit)
        # Squared coefficients of variation: of the merged orders, and of the mixture of trips.
        arrivals, trips = 0.0, -1.0
        for spoke in spokes:
            share, relative_time = spoke.arrival_rate / rate, rate / load / spoke.service_rate
            arrivals += share * spoke.arrival_cv**2
            trips += share * relative_time**2 * (1 + spoke.service_cv**2)
        return cls(rate, load, limit, (arrivals + max(trips, 0.0)) / 2)

    @property
    def fewest_servers(self) -> int:
        """The fewest with which every wait ends."""
        if self.load == 0 or self.limit == 0:
            return 0
        return math.floor(self.load) + 1 if self.limit is None else 1

    @cached_property
    def blocking(self) -> Floats:
        """Erlang's B by the number of servers. Beyond the last entry, more change nothing."""
        return np.fromiter(erlang_b(self.load), np.float64)

    def mean_waits(self) -> Iterator[float]:
        """The mean wait in a queue without limit, from `fewest_servers` up to a final 0."""
        load, fewest = self.load, self.fewest_servers
        for servers, blocking in enumerate(erlang_b(load)):
            if servers >= fewest and blocking:
                spare = servers - load
                erlang_c = servers * blocking / (spare + load * blocking)
                yield self.variability * erlang_c * (load / self.arrival_rate) / spare
        yield 0.0

    def performance(self, servers: ArrayLike) -> Performance:
        """The measures with each number of `servers`, none below `fewest_servers`."""
        count = np.asarray(servers)
        blocking = self.blocking[np.minimum(count, len(self.blocking) - 1)]
        if self.load == 0 or self.limit == 0:
            none, served = np.zeros_like(blocking), 1 - blocking
            return Performance(served, blocking, blocking, none, none, none, self.load * served)
        empty, full, length = _queue_while_all_busy(self.load, count, self.limit)
        # The states up to K busy servers have the same proportions as without a queue.
        total = blocking + (1 - blocking) * empty
        all_busy = blocking / total
        accepted = 1 - all_busy * full
        queue_length = self.variability * all_busy * length
        return Performance(
            some_idle=(1 - blocking) * empty / total,
            all_busy=all_busy,
            loss_probability=all_busy * full,
            wait_probability=all_busy * (1 - full) / accepted,
            queue_length=queue_length,
            mean_wait=queue_length / (self.arrival_rate * accepted),  # Little's law.
            busy_servers=self.load * accepted,
        )

    def empty_probability(self, servers: int) -> float:
        """p0, the probability that no order is in the system."""
        if servers >= len(self.blocking) - 1:
            return math.exp(-self.load)
        if servers == 0:
            return 1.0
        blocking = float(self.blocking[servers])
        some_idle = float(self.performance(servers).some_idle)
        # The sum of load**k / k! for k below `servers`, in logarithms.
        last_term = servers * math.log(self.load) - math.lgamma(servers + 1)
        return some_idle * math.exp(math.log(blocking / (1 - blocking)) - last_term)

    def service_level(self, servers: int, within: float) -> float:
        """The share of all orders that get a server `within` a time."""
        all_busy = float(self.performance(servers).all_busy)
        if self.limit == 0 or all_busy == 0:
            return 1 - all_busy
        trips = within * (self.arrival_rate / self.load)  # Of one server in that time.
        if self.limit is None:
            if self.variability == 0:
                return 1.0
            return 1 - all_busy * math.exp(-(servers - self.load) * trips / self.variability)

        from scipy.special import pdtr, softmax

        # An order that finds j waiting is late if no more than j servers return in time.
        waiting = np.arange(self.limit + 1)
        late = pdtr(waiting, servers * trips)
        late[-1] = 1.0  # Lost.
        return 1 - all_busy * float(softmax(waiting * math.log(self.load / servers)) @ late)


def _queue_while_all_busy(
    load: float, servers: ArrayLike, limit: int | None
) -> tuple[Floats, Floats, Floats]:
    """The chances that the queue is empty and that it is full, and its mean length.

    While all servers are busy, the length is geometric with ratio load / servers.
    """
    count = np.asarray(servers, dtype=np.float64)
    if limit is None:
        return (count - load) / count, np.zeros_like(count), load / (count - load)
    # Measure from the likelier end, so that no power overflows. Both sides of each `where`
    # are computed, and the side that is not taken may divide by 0.
    decay, lengths = np.abs(np.log(count) - math.log(load)), limit + 1
    with np.errstate(all="ignore"):
        near = np.where(decay > 0, np.expm1(-decay) / np.expm1(-lengths * decay), 1 / lengths)
        distance = np.where(
            lengths * decay > 3e-4,
            1 / np.expm1(decay) - lengths / np.expm1(lengths * decay),
            limit / 2 - (lengths**2 - 1) * decay / 12,  # Its series, where the terms cancel.
        )
    far = near * np.exp(-limit * decay)
    overloaded = load > count
    return (
        np.where(overloaded, far, near),
        np.where(overloaded, near, far),
        np.where(overloaded, limit - distance, distance),
    )
