"""Local search in every cluster at once, judged by the sum of the cluster's shares.

Groups that stand in for each other, such as depots that pool a spare part, each see only a part
of what a move does. Their cluster sees nearly all of it, and hardly affects the other clusters.
"""

from collections import Counter, deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from caos_core import Result
from caos_optimisers.blockwise.cluster_moves import Cluster, Move
from caos_optimisers.blockwise.regression import Floats
from caos_optimisers.parts.layout import Codes
from caos_optimisers.parts.procedure import Procedure, Steps

STAGE = 40  # Batches.
SEEDS_PER_STAGE = 6  # Later gains are smaller, so each stage lets a move race on so many more.
MAX_SEEDS = 36
CLEAR = 3.0  # Standard errors. Most moves are bad, so a lower bar lets many of them through.
DRAWS = 3  # Of so many random moves, the one that has raced least enters the race.
POOLED = 30  # The latest differences that estimate the noise of a cluster.


class Race:
    """One cluster's moves, each with its gain on every seed since it entered."""

    def __init__(self, cluster: Cluster, rng: np.random.Generator) -> None:
        self.cluster, self.rng = cluster, rng
        self.moves: list[tuple[Move, list[float]]] = []
        self._entries: Counter[Move] = Counter()
        self._variances: deque[float] = deque(maxlen=POOLED)

    def fill(self, centre: Codes, count: int) -> None:
        """Enter new moves until there are `count`."""
        while len(self.moves) < count:
            drawn = (self.cluster.move(centre, self.rng) for _ in range(DRAWS))
            move = min(drawn, key=lambda move: (not move.changes(centre), self._entries[move]))
            self._entries[move] += 1
            self.moves.append((move, []))

    def judge(self, centre: Codes, latest: Floats, most_seeds: int) -> None:
        """Take each move's gain on one more seed. Losers leave, and a winner changes `centre`."""
        for (_, gains), gain in zip(self.moves, latest.tolist(), strict=True):
            if gains and np.isfinite(gain):
                self._variances.append((gain - gains[-1]) ** 2 / 2)
            gains.append(gain)
        ahead = [(move, gains) for move, gains in self.moves if sum(gains) > 0]
        ahead.sort(key=lambda entry: -sum(entry[1]) / len(entry[1]))
        self.moves = [(move, gains) for move, gains in ahead if len(gains) < most_seeds]
        if winner := next((move for move, gains in ahead if self._is_clear(gains)), None):
            winner.apply(centre)
            self.moves = [(move, []) for move, _ in self.moves if move.changes(centre)]

    def _is_clear(self, gains: list[float]) -> bool:
        if (count := len(gains)) < 2:
            return False
        # Two or three gains may agree by chance, so the cluster's noise counts as one more.
        variance = np.var(gains) + np.mean(self._variances) / count
        return bool(np.mean(gains) > CLEAR * np.sqrt(variance / count))


class ClusterSearch:
    """Each batch has a new seed, the current plan, and plans with one move in every cluster."""

    def __init__(self, owner: Procedure[Any], clusters: Sequence[Cluster], batch: int) -> None:
        self.owner, self.batch = owner, batch
        self.races = [Race(cluster, owner.rng) for cluster in clusters]
        self._most_seeds = 0

    def run(self, centre: Codes) -> Steps[None]:
        """One stage, which changes `centre` in place."""
        domain = self.owner.domain
        self._most_seeds = min(self._most_seeds + SEEDS_PER_STAGE, MAX_SEEDS)
        for _ in range(STAGE):
            plans = np.tile(centre, (self.batch, 1))
            for race in self.races:
                race.fill(centre, self.batch - 1)
                for plan, (move, _) in zip(plans[1:], race.moves, strict=True):
                    move.apply(plan)
            results = yield from self.owner.evaluate(plans, fresh=True)
            shares = np.array([self._shares(result) for result in results])
            if len(results) < self.batch or not np.isfinite(shares[0]).all():
                continue
            for race, gains in zip(self.races, (shares[0] - shares[1:]).T, strict=True):
                race.judge(centre, gains, self._most_seeds)
            if domain.constraints:
                centre[:] = domain.encode(domain.decode(centre, self.owner.rng))

    def _shares(self, result: Result) -> list[float]:
        if result.failed or result.shares is None:
            return [np.inf] * len(self.races)
        shares = result.shares.mean(axis=0)
        return [float(np.nansum(shares[race.cluster.columns])) for race in self.races]
