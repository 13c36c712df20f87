"""Random domains that mix every feature, searched through the real loop."""

import math
import random

import pytest

import caos_core as caos
from caos_core import Choice, Domain, FunctionModel, Integer, LinearConstraint, Outcome, Real
from tests.optimisers.driving import REGISTRY, SEARCHERS


def awkward_domain(draw):
    kinds = [
        lambda name, **place: Integer(name, -3, draw.choice([-3, -2, 9, 10**6]), **place),
        lambda name, **place: Real(name, 0, 0.9, draw.choice([None, 0.3]), **place),
        lambda name, **place: Real(name, 0.01, 100, log=True, **place),
        lambda name, **place: Choice(name, (4, 1, 2)[: draw.randint(1, 3)], **place),
    ]
    parameters = [Integer("alone", 0, 50)]
    for group in map(str, range(draw.randint(0, 6))):
        for number in range(draw.randint(1, 3)):
            role = draw.choice([None, "a", f"role-{number}", f"role-{number}"])
            parameters.append(draw.choice(kinds)(f"{group}.{number}", group=group, role=role))
    inside = {p.name: p.decode(p.top / 2) for p in parameters}
    terms = {p.name: draw.choice([-1, 0, 2]) for p in parameters if draw.random() < 0.4}
    bound = 1 + sum(weight * inside[name] for name, weight in terms.items())
    return Domain(parameters, [LinearConstraint(terms, max=bound)] if terms else [])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("number", range(12))
def test_every_proposal_is_valid_and_the_search_improves_on_its_start(number):
    draw = random.Random(number)
    domain, scale = awkward_domain(draw), draw.choice([1e-12, 1, 1e100])
    told_of = [group for group in domain.groups if draw.random() < 0.8]
    start = domain.decode([0] * len(domain))

    def function(point, seed):
        luck = random.Random(repr((point, seed)))
        if point != start and point["alone"] % 7 == 3:
            return math.nan
        places = dict(zip(domain.names, domain.encode(point) / domain.top.clip(1), strict=True))
        costs = {n: scale * ((x - 0.6) ** 2 + 0.001 * luck.random()) for n, x in places.items()}
        shares = {group: sum(costs[name] for name in domain.groups[group]) for group in told_of}
        return Outcome({"value": sum(costs.values())}, shares if luck.random() < 0.98 else None)

    # The loop itself refuses any proposal that is outside the domain.
    name = "blockwise" if number % 2 else SEARCHERS[number // 2 % len(SEARCHERS)]
    settings = {"budget": 400, "start": [start], "workers": 1, "registry": REGISTRY}
    run = caos.run(FunctionModel(function, domain), name, **settings)
    assert run.metrics["value"].mean < 0.99 * function(start, 0).metrics["value"]
