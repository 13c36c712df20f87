"""Where a network's settings and a plan's decisions go in the kernel's records."""

import math
from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from caos_core import Parameter, Point
from caos_models.has.distributions import Floats
from caos_models.has.kernel.records import dtype_of
from caos_models.has.kernel.state import POLICIES, SERVICES, Engine, Hub, Spoke, Vehicle
from caos_models.has.network import Network, Part

CODES: dict[Any, float] = {
    word: words.index(word) for words in (SERVICES, POLICIES) for word in words
}
DRAWN = {"name", "interarrival", "demand", "patience", "travel_factor"}
"""The keys that the kernel knows only by the values drawn for them."""
FIELDS: dict[tuple[type, str], str] = {
    (Hub, "service"): "orders.service",
    (Spoke, "service"): "customers.service",
    (Spoke, "initial_stock"): "stock",
}
"""The keys that do not go into a field of their own name."""


class Layout:
    """The engine, hub, vehicles and spokes at time 0, as one block that is quick to copy."""

    def __init__(self, network: Network) -> None:
        self._counts: dict[type, int] = {Engine: 1, Hub: 1, Vehicle: len(network.vehicles)}
        self._counts[Spoke] = len(network.spokes)
        self._starts: dict[type, int] = {}
        size = 0
        for record, count in self._counts.items():
            self._starts[record] = size
            size += count * dtype_of(record).itemsize // 8
        self.blank: Floats = np.zeros(size)

        decided = []
        for cell, value in self._settings(network):
            if isinstance(value, Parameter):
                decided.append((cell, value.name))
            else:
                self.blank[cell] = CODES.get(value, value)
        self._cells = np.array([cell for cell, _ in decided], dtype=np.intp)
        self._names = [name for _, name in decided]

        engine, hub, spokes = (self.records(self.blank, kind) for kind in (Engine, Hub, Spoke))
        engine["review_to"] = len(spokes)
        spokes["number"] = np.arange(len(spokes))
        lines = (hub["orders"]["queue"], spokes["customers"]["queue"])
        for queue in (engine["calendar"], spokes["deadlines"], spokes["backlog"], *lines):
            queue["first_key"] = math.inf

    def records(self, block: Floats, record: type) -> NDArray[Any]:
        """The records of one kind within a copy of `blank`."""
        return np.frombuffer(
            block, dtype_of(record), self._counts[record], 8 * self._starts[record]
        )

    def write(self, block: Floats, point: Point) -> None:
        """Make `block` the state at time 0 under a plan."""
        block[:] = self.blank
        values = [point[name] for name in self._names]
        block[self._cells] = list(map(CODES.get, values, values))

    def _settings(self, network: Network) -> Iterator[tuple[int, Any]]:
        parts: dict[type, list[Part]] = {Hub: [network.hub], Vehicle: network.vehicles}
        parts[Spoke] = network.spokes
        for record, each in parts.items():
            for number, part in enumerate(each):
                start = self._starts[record] + number * dtype_of(record).itemsize // 8
                for key, value in part.keys.items():
                    if key not in DRAWN:
                        yield start + _offset(record, key) // 8, value


@cache
def _offset(record: type, key: str) -> int:
    dtype: Any = dtype_of(record)
    total = 0
    for name in FIELDS.get((record, key), key).split("."):
        dtype, offset = dtype.fields[name]
        total += offset
    return total
