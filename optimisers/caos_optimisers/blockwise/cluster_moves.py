"""Clusters of nested groups, and the moves within one of them."""

from typing import NamedTuple

import numpy as np

from caos_optimisers.blockwise.regression import Floats
from caos_optimisers.parts.groups import Groups
from caos_optimisers.parts.layout import SEPARATOR, Codes, Indices, Layout

MAX_DECISIONS = 100  # A cluster tries one move in each plan, which is too slow for more.
STEP = 0.1  # Of a decision's range.
ONE_STEP_CHANCE = 0.6


class Move(NamedTuple):
    """New codes for some decisions."""

    indices: tuple[int, ...]
    codes: tuple[float, ...]

    def apply(self, plan: Codes) -> None:
        plan[list(self.indices)] = self.codes

    def changes(self, plan: Codes) -> bool:
        return bool((plan[list(self.indices)] != self.codes).any())


class Cluster:
    """The groups at `columns`, such as one product's stocks at the hub and at every spoke."""

    def __init__(self, layout: Layout, columns: list[int], separable: Groups) -> None:
        self.layout, self.columns = layout, columns
        names = list(layout.domain.groups.values())
        self.indices = layout.indices(name for column in columns for name in names[column])
        ordered = self.indices[~layout.unordered[self.indices]]
        own = np.isin(ordered, separable.indices)
        roles = np.array([layout.domain.owners[index].role or "" for index in ordered])
        self.shared = ordered[~own]
        self.roles = [ordered[own & (roles == role)] for role in np.unique(roles[own])]
        """The decisions of the separable groups, by role."""

    def move(self, plan: Codes, rng: np.random.Generator) -> Move:
        """A random neighbour of `plan`."""
        indices, steps = self._steps(rng)
        top = self.layout.top[indices]
        steps = steps * top * rng.choice([-1, 1])
        whole = np.sign(steps) * np.maximum(1, np.rint(np.abs(steps)))
        codes = plan[indices] + np.where(self.layout.discrete[indices], whole, steps)
        return Move(tuple(indices.tolist()), tuple(codes.clip(0, top).tolist()))

    def _steps(self, rng: np.random.Generator) -> tuple[Indices, Floats]:
        """Some decisions, and their steps as parts of their ranges."""
        role = rng.permutation(self.roles[rng.integers(len(self.roles))])
        shared = rng.permutation(self.shared)
        length = STEP * rng.geometric(ONE_STEP_CHANCE)
        kind = rng.random() * (1 if len(shared) else 0.7)
        if kind < 0.35 or len(role) < 2:  # One group moves.
            return role[:1], np.array([length])
        if kind < 0.55:  # One group gains what another gives up.
            return role[:2], np.array([STEP, -STEP])
        if kind < 0.7:  # Half of the groups move together, or all of them.
            moving = role[: len(role) // rng.integers(1, 3)]
            return moving, np.full(len(moving), length)
        if kind < 0.85:  # Shared decisions move, near or far.
            moving = shared[: rng.integers(1, 3)]
            lengths = (STEP / 2) ** rng.random(len(moving))
            return moving, lengths * rng.choice([-1, 1], len(moving))
        if kind < 0.925:  # A shared decision moves a little, and one group makes up for it.
            return np.array([shared[0], role[0]]), np.array([STEP / 2, -STEP])
        # A shared decision moves far, and all groups make up for it.
        far, answer = rng.uniform(0.2, 1), rng.uniform(0.2, 0.8)
        return np.array([shared[0], *role]), far * np.array([1, *[-answer] * len(role)])


def find_clusters(layout: Layout, separable: Groups) -> list[Cluster]:
    """The clusters by one part of the groups' names, or none if they do not nest or are large.

    It is the part that gives most clusters a shared decision, and among equals the last part.
    """
    names = [name.split(SEPARATOR) for name in layout.domain.groups]
    depth = max(len(names[column]) for column in separable.columns)
    best: list[Cluster] = []
    for part in range(depth if depth > 1 else 0):
        columns: dict[str, list[int]] = {}
        for column, name in enumerate(names):
            if len(name) == depth:
                columns.setdefault(name[part], []).append(column)
        if max(map(len, columns.values())) > MAX_DECISIONS:
            continue
        found = [c for c in (Cluster(layout, c, separable) for c in columns.values()) if c.roles]
        small = all(len(cluster.indices) <= MAX_DECISIONS for cluster in found)
        if small and _with_shared(found) >= _with_shared(best):
            best = found
    return best


def _with_shared(clusters: list[Cluster]) -> int:
    return sum(len(cluster.shared) > 0 for cluster in clusters)
