import math

import numpy as np
import pytest

import caos_core as caos
from caos_core import Domain, FunctionModel, InputError, Real, Result
from tests.optimisers.driving import REGISTRY, build, grid


def front_of(function, domain, **settings):
    model = FunctionModel(function, domain, minimise=["f", "g"])
    run = caos.run(model, "nsga2", workers=1, registry=REGISTRY, **settings)
    return sorted((m.metrics["f"].mean, m.metrics["g"].mean) for m in run.front)


def test_finds_the_front_that_enumeration_gives():
    def function(point):
        x, y, z = point.values()
        return {"f": x + (y - 7) ** 2 + z, "g": (12 - x) ** 2 + abs(y - 9) + z, "x": x}

    domain = grid(3, top=15)
    values = {(m["f"], m["g"]) for m in map(function, domain.points()) if m["x"] >= 4}
    front = []
    for f, g in sorted(values):
        if not front or g < front[-1][1]:
            front.append((f, g))
    assert front_of(function, domain, budget=800, require="x>=4") == front


def test_spreads_along_the_front_of_zdt1():
    def zdt1(point):
        first, *rest = point.values()
        height = 1 + 9 * sum(rest) / len(rest)
        return {"f": first, "g": height * (1 - math.sqrt(first / height))}

    f, g = np.array(front_of(zdt1, Domain([Real(f"x{i}", 0, 1) for i in range(6)]), budget=1500)).T
    assert np.median(g - (1 - np.sqrt(f))) < 0.01
    assert np.diff([0, *f, 1]).max() < 0.1


def test_survivors_go_by_front_then_crowding_then_violation():
    ranked = [
        ((0, 9), 0),  # The ends of the first front.
        ((9, 0), 0),
        ((5, 4), 0),
        ((1, 8), 0),
        ((6, 6), 0),  # The second front.
        ((7, 7), 0.1),
        ((0, 0), 0.2),
        ((math.inf, math.inf), math.inf),
    ]
    results = [Result({"x0": i}, *entry) for i, entry in enumerate(ranked)]
    survivors = build("nsga2", grid(1), objectives=2).survivors(results[::-1])
    assert {result.point["x0"] for result in survivors[:2]} == {0, 1}
    assert survivors[2:] == results[2:]


@pytest.mark.parametrize("name", ["ga", "tabu", "hybrid-serial", "hybrid-parallel", "blockwise"])
def test_the_others_refuse_several_objectives(name):
    with pytest.raises(InputError, match="try nsga2"):
        build(name, grid(2), objectives=2)
