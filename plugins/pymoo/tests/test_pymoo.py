import numpy as np
from caos_pymoo import PymooGA

import caos_core as caos
from caos_core.testing import check_optimiser

DOMAIN = caos.Domain([caos.Integer("a", 0, 99), caos.Integer("b", 0, 99)])


def test_conformance():
    check_optimiser("pymoo-ga")
    check_optimiser("pymoo-ga", {"population": 3}, budget=20)


def test_it_solves_a_knapsack_as_enumeration_does():
    weights, values = {"a": 7, "b": 5, "c": 3}, {"a": 15, "b": 11, "c": 5}
    domain = caos.Domain(
        [caos.Integer(name, 0, 12) for name in weights], [caos.LinearConstraint(weights, max=67)]
    )

    def worth(point):
        return sum(values[name] * count for name, count in point.items())

    run = caos.run(caos.FunctionModel(worth, domain, maximise="worth"), "pymoo-ga", budget=400)
    assert run.value.mean == max(map(worth, domain.points()))


def test_a_start_point_joins_the_first_generation_and_can_lose_its_place():
    search = PymooGA(DOMAIN, np.random.default_rng(0))
    start = {"a": 3, "b": 4}
    search.tell([caos.Result(start, (-1.0,))])
    for _ in range(2):
        generation = search.ask()
        assert len(generation) == 20
        search.tell([caos.Result(point, (0.0,)) for point in generation])
    assert search.algorithm.opt.get("X").tolist() == [[3, 4]]

    search.tell([caos.Result(start, (-1.0,), violation=1.0)])
    assert search.algorithm.pop[-1].X.tolist() == [3, 4]
    assert search.algorithm.opt.get("F").tolist() == [[0.0]]


def test_the_ends_of_a_range_are_as_likely_as_its_middle():
    domain = caos.Domain([caos.Integer(f"x{n}", 0, 2) for n in range(30)])
    points = PymooGA(domain, np.random.default_rng(0), PymooGA.Options(population=100)).ask()
    counts = np.bincount([value for point in points for value in point.values()])
    assert np.all(abs(counts - 1000) < 4 * np.sqrt(3000 * 2 / 9))
