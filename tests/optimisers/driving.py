"""A bare ask-and-tell loop, and problems whose answers are known."""

import math

import numpy as np

from caos_core import Context, Domain, Integer, Registry, Result
from caos_core.settings import validate

REGISTRY = Registry()
SEARCHERS = ["ga", "tabu", "hybrid-serial", "hybrid-parallel", "nsga2", "blockwise"]
ALL = [*SEARCHERS, "random"]


def build(name, domain, seed=0, options=None, extra=(), **context):
    def find(name):
        return {kind.name: kind for kind in extra}.get(name) or REGISTRY.optimiser(name)

    kind = find(name)
    settings = validate(kind.Options, options or {}, lambda place: ".".join(map(str, place)))
    return kind(domain, np.random.default_rng(seed), settings, Context(find=find, **context))


def drive(optimiser, function, budget=None):
    """Returns each batch's results. Every point costs its replications, known or not."""
    batches = []
    while optimiser.spent < (budget or optimiser.context.budget) and (points := optimiser.ask()):
        count = optimiser.replications
        values = map(function, points)
        batches.append(
            [
                Result(point, (value,), 0 if value < math.inf else math.inf, (value,) * count)
                for point, value in zip(points, values, strict=True)
            ]
        )
        optimiser.spent += count * len(points)
        optimiser.tell(batches[-1])
    return batches


def best_of(batches):
    return min((result for batch in batches for result in batch), key=lambda result: result.rank)


def grid(count, top=40):
    return Domain([Integer(f"x{i}", 0, top) for i in range(count)])


def bowl(point):
    return sum((value - 13) ** 2 for value in point.values())


def sites(count, *others, constraints=()):
    """Groups with the roles `a` and `b`, each from 0 to 19."""
    own = [
        Integer(f"{site}.{role}", 0, 19, group=str(site), role=role)
        for site in range(count)
        for role in "ab"
    ]
    return Domain([*own, *others], constraints)
