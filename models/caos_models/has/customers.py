"""Drawing a replication's customers, and keeping them for the next plan on the same seed."""

import hashlib
import math
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from caos_models.has.distributions import Distribution, Floats
from caos_models.has.kernel.merging import merge
from caos_models.has.kernel.records import dtype_of
from caos_models.has.kernel.state import Arrival

LEAST_BATCH = 50_000
"""The customers to draw at a time, which keeps their merging within the processor's cache."""
BATCH_PER_SPOKE = 400
"""But at least so many for each spoke, or the calls into NumPy would take most of the time."""
LARGEST_BATCH = 2_000_000
STORE_BYTES = 400 * 2**20
STORE_SEEDS = 64


class Clientele(NamedTuple):
    """What a spoke's customers are drawn from."""

    name: str
    interarrival: Distribution
    demand: Distribution
    patience: Distribution


class Batch(NamedTuple):
    """The next arrivals up to and including `until`, in order, then one at infinity."""

    arrivals: NDArray[Any]
    until: float


def stream_key(name: str, purpose: str) -> int:
    """Streams go by name, so that adding or moving a spoke changes nobody else's customers."""
    text = f"{purpose} {name}".encode(errors="surrogatepass")
    return int.from_bytes(hashlib.blake2b(text, digest_size=8).digest(), "little")


class Stream:
    """The successive values of one distribution, for one purpose of one part."""

    def __init__(self, distribution: Distribution, seed: int, name: str, purpose: str) -> None:
        self._distribution = distribution
        if distribution.random:
            self._rng = np.random.Generator(np.random.SFC64([seed, stream_key(name, purpose)]))

    def take(self, count: int) -> Floats:
        if not self._distribution.random:
            return np.full(count, self._distribution.mean)
        return self._distribution.sample(self._rng, count)


class _Source:
    """One spoke's customers."""

    def __init__(self, clientele: Clientele, seed: int) -> None:
        self._mean_gap = clientele.interarrival.mean
        self._gaps = Stream(clientele.interarrival, seed, clientele.name, "interarrival")
        self.demands = Stream(clientele.demand, seed, clientele.name, "demand")
        self.patiences = Stream(clientele.patience, seed, clientele.name, "patience")
        self._ahead: Floats = np.empty(0)
        self._latest = 0.0

    def times(self, until: float) -> Floats:
        """The times of the next arrivals, up to and including `until`."""
        times = self._ahead
        while self._latest <= until:
            expected = (until - self._latest) / self._mean_gap
            gaps = self._gaps.take(int(expected + 3 * math.sqrt(expected)) + 4 + len(times) // 8)
            gaps[0] += self._latest
            times = np.concatenate([times, gaps.cumsum()])
            self._latest = float(times[-1])
        count = times.searchsorted(until, side="right")
        self._ahead = times[count:].copy()
        return times[:count]


def arrival_rate(spokes: Iterable[Clientele]) -> float:
    return sum(1 / spoke.interarrival.mean for spoke in spokes)


def draw(spokes: Sequence[Clientele], seed: int, end: float) -> Iterator[Batch]:
    """All customers up to `end`. Who they are does not depend on where the batches are cut."""
    sources = [_Source(spoke, seed) for spoke in spokes]
    size = min(max(LEAST_BATCH, BATCH_PER_SPOKE * len(spokes)), LARGEST_BATCH)
    batches = max(1, math.ceil(end * arrival_rate(spokes) / size))
    cuts = [end * number / batches for number in range(batches)] + [end]
    for begin, until in pairwise(cuts):
        yield Batch(_merged(sources, begin, until), until)


def _merged(sources: Sequence[_Source], begin: float, until: float) -> NDArray[Any]:
    """The next arrivals in order of time, and at one instant in the order of the spokes."""
    each = [source.times(until) for source in sources]
    counts = [len(times) for times in each]
    pairs = list(zip(sources, counts, strict=True))
    times = np.concatenate(each)
    demands = np.concatenate([source.demands.take(count) for source, count in pairs])
    patiences = np.concatenate([source.patiences.take(count) for source, count in pairs])
    spokes = np.repeat(np.arange(len(sources), dtype=np.uint32), counts)

    arrivals = np.empty(len(times) + 1, dtype_of(Arrival))
    arrivals[-1] = (math.inf, 0, 0, 0)
    buckets = np.zeros(2 * len(times) + 2, np.uint32)
    if merge(times, demands, patiences, spokes, buckets, arrivals, begin, until):
        return arrivals
    return arrivals[arrivals["time"].argsort(kind="stable")]


@dataclass
class _Shelf:
    size: float
    uses: float = 0.0
    batches: list[Batch] | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)


class CustomerStore:
    """The customers of the seeds used most of late, within a limit of memory. Thread-safe."""

    def __init__(self, end: float, limit: int = STORE_BYTES) -> None:
        self._end, self._limit = end, limit
        self._shelves: dict[Hashable, _Shelf] = {}
        self._lock = threading.Lock()

    def batches(
        self, seed: int, variant: Hashable, spokes: Callable[[], Sequence[Clientele]]
    ) -> Iterable[Batch]:
        """A seed's customers. `variant` tells apart plans that decide who the customers are."""
        with self._lock:
            shelf = self._shelves.get((seed, variant))
            if shelf is None:
                size = self._end * arrival_rate(spokes()) * dtype_of(Arrival).itemsize
                if size > self._limit:
                    return draw(spokes(), seed, self._end)
                self._clear_room(size)
                shelf = self._shelves[seed, variant] = _Shelf(size)
            shelf.uses += 1
        with shelf.lock:
            if shelf.batches is None:
                shelf.batches = list(draw(spokes(), seed, self._end))
            return shelf.batches

    def _clear_room(self, size: float) -> None:
        shelves = self._shelves
        while len(shelves) >= STORE_SEEDS or (
            size + sum(shelf.size for shelf in shelves.values()) > self._limit and shelves
        ):
            del shelves[min(shelves, key=lambda key: shelves[key].uses)]
            # Old uses fade, so that an earlier search's seeds give way to this one's.
            for shelf in shelves.values():
                shelf.uses *= 0.9
