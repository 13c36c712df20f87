"""Which decisions each share depends on, as far as the groups' names tell.

A name such as `north/washer` puts a group in one cluster for each of its parts: with the other
groups of `north`, and with the other groups of `washer`, such as `hub/washer`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from caos_optimisers.parts.groups import Groups
from caos_optimisers.parts.layout import SEPARATOR, Codes, Indices, Layout

MAX_PARTS = 3
MAX_SHARED_INPUTS = 4
MIN_LEVELS = 6  # With fewer, one step of a shared decision changes too much for a quadratic.
SHORT_RANGE = 16  # So it does near the lower end of fewer levels than this, as with a small fleet.


@dataclass(frozen=True)
class Clustering:
    """Disjoint clusters of shares, each with the shared decisions that its members depend on."""

    members: Indices
    """The cluster of each share. The last cluster is for the shares that are in none."""
    shared: Indices
    """A row of decisions for each cluster, padded."""

    def sums(self, values: np.ndarray) -> np.ndarray:
        """`values`, whose first axis is the shares, added up for each cluster."""
        sums = np.zeros((len(self.shared), *values.shape[1:]), values.dtype)
        order = self.members.argsort(kind="stable")
        clusters, starts = np.unique(self.members[order], return_index=True)
        sums[clusters] = np.add.reduceat(values[order], starts)
        sums[-1] = 0
        return sums


class Dependence:
    """The inputs of each share's local model. Rows are padded with the index `len(layout.top)`.

    The shares are those of the `separable` groups, then those of the `others`, and last the rest
    of the total.
    """

    def __init__(
        self, layout: Layout, separable: Groups, others: Sequence[int], start: Codes
    ) -> None:
        self._layout, self.padding = layout, len(layout.top)
        self.columns = [*separable.columns, *others]
        self.count = len(self.columns) + 1
        own = np.split(separable.indices, separable.starts[1:])
        self.own = self._padded([row[~layout.unordered[row]].tolist() for row in own], self.count)
        """The decisions of each share's own group, if that is separable."""

        shared = np.setdiff1d(layout.movable, separable.indices)
        few = (start < MIN_LEVELS - 1) & (layout.top < SHORT_RANGE)
        smooth = ((layout.top >= MIN_LEVELS - 1) & ~few) | ~layout.discrete
        self._unplaced = [i for i in shared.tolist() if smooth[i] and not layout.unordered[i]]
        self._room = MAX_SHARED_INPUTS
        groups = list(layout.domain.groups)
        names = [groups[column].split(SEPARATOR) for column in self.columns]
        depth = min(max(map(len, names[: len(separable)])), MAX_PARTS)
        self.clusterings = [
            self._by_part(names, len(separable), part) for part in range(depth) if depth > 1
        ]
        """One for each part of the names, and last the one cluster of all shares."""
        self.clusterings.append(self._clustering(np.zeros(self.count, np.intp), [self._unplaced]))
        self.inputs = np.hstack([self.own, *(c.shared[c.members] for c in self.clusterings)])
        """The own decisions, then the shared ones of each clustering in turn."""

    def _by_part(self, names: list[list[str]], separable: int, part: int) -> Clustering:
        labels = dict.fromkeys(name[part] for name in names[:separable] if len(name) > part)
        numbers = {label: number for number, label in enumerate(labels)}

        def cluster(name: list[str]) -> int:
            label = name[0] if len(name) == 1 else name[min(part, len(name) - 1)]
            return numbers.get(label, len(numbers))

        shared: list[list[int]] = [[] for _ in range(len(numbers) + 1)]
        for index in self._unplaced:
            group = self._layout.domain.owners[index].group or ""
            shared[cluster(group.split(SEPARATOR))].append(index)
        self._unplaced = shared.pop()
        return self._clustering(np.array([*map(cluster, names), len(numbers)]), shared)

    def _clustering(self, members: Indices, shared: list[list[int]]) -> Clustering:
        padded = self._padded([row[: self._room] for row in shared], len(shared) + 1)
        self._room -= padded.shape[1]
        return Clustering(members, padded)

    def _padded(self, rows: list[list[int]], count: int) -> Indices:
        table = np.full((count, max(map(len, rows))), self.padding)
        for number, row in enumerate(rows):
            table[number, : len(row)] = row
        return table
