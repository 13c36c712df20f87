"""Individuals and operators for DEAP. Importing DEAP is slow, so import this only where used."""

import random
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice

import numpy as np
from deap import base, tools

from caos_core import Domain, Result
from caos_optimisers.parts.layout import Codes, Layout

_GLOBAL_RANDOM = threading.Lock()


@contextmanager
def seeded(rng: np.random.Generator) -> Iterator[None]:
    """Let DEAP, which draws from the global `random`, follow `rng` and leave no trace."""
    with _GLOBAL_RANDOM:
        state = random.getstate()
        random.seed(int(rng.integers(2**63)))
        try:
            yield
        finally:
            random.setstate(state)


class Place(base.Fitness):  # type: ignore[misc]
    """An individual's place in the sorted population."""

    weights = (-1.0,)


@dataclass(frozen=True)
class Individual:
    result: Result
    codes: Codes
    fitness: base.Fitness


def tournaments(domain: Domain, ranked: Sequence[Result], size: int) -> Iterator[Individual]:
    """The winners of tournament after tournament in a population that is sorted best first."""
    population = [
        Individual(result, domain.encode(result.point), Place((place,)))
        for place, result in enumerate(ranked)
    ]
    while True:
        yield from tools.selTournament(population, 1, size)


def cross_blocks(layout: Layout, parent: Codes, others: Iterator[Individual]) -> Codes:
    """Uniform crossover whose genes are whole groups or, at times, whole roles."""
    genes = layout.axes if random.random() < 0.25 else layout.blocks
    from_mate, _ = tools.cxUniform([False] * len(genes), [True] * len(genes), 0.5)
    child = parent.copy()
    if taken := [gene for gene, swap in zip(genes, from_mate, strict=True) if swap]:
        indices = np.concatenate(taken)
        child[indices] = next(others).codes[indices]
    return child


def cross_differentially(layout: Layout, parent: Codes, others: Iterator[Individual]) -> Codes:
    """The midpoint of two parents, plus part of the way from a third to a better fourth.

    As in differential evolution, the step takes its length and its slant from the population.
    """
    mate = next(others)
    worse, better = sorted(islice(others, 2), key=lambda individual: individual.fitness)
    child = (parent + mate.codes) / 2 + random.uniform(0.4, 1.1) * (better.codes - worse.codes)
    return layout.snap(np.where(layout.unordered, parent, child))


def by_front_and_crowding(results: Sequence[Result], count: int) -> list[Result]:
    """The `count` best of some feasible results in NSGA-II's crowded order."""

    class Objectives(base.Fitness):  # type: ignore[misc]
        weights = (-1.0,) * len(results[0].objectives)

    population = [Individual(r, np.empty(0), Objectives(r.objectives)) for r in results]
    ranked: list[Individual] = []
    for front in tools.sortNondominated(population, count):
        tools.emo.assignCrowdingDist(front)
        ranked += sorted(front, key=lambda individual: -individual.fitness.crowding_dist)
    return [individual.result for individual in ranked[:count]]
