import math

import numpy as np
import pytest
from caos_annealing import Annealing

import caos_core as caos
from caos_core.testing import check_optimiser


def test_conformance():
    check_optimiser(Annealing)


def test_it_finds_the_exact_optimum_of_an_allocation():
    model = caos.load("op1-example-1")
    optimum = model.solve("exact").metrics[model.objectives[0].metric]
    assert caos.run(model, "annealing", budget=1000).value.mean == optimum


@pytest.mark.parametrize("spent", [0, 250])
def test_it_steps_up_as_often_as_metropolis_says(spent):
    search = Annealing(caos.Domain([caos.Integer("x", 0, 1)]), np.random.default_rng(0))
    low, high = caos.Result({"x": 0}, (0.0,)), caos.Result({"x": 1}, (7.0,))
    search.spent, steps, trials = spent, 0, 10_000
    for _ in range(trials):
        search.tell([low])
        search.tell([high])
        steps += search.current is high
    chance = math.exp(-1 / 0.001 ** (spent / 1000))
    assert abs(steps - trials * chance) < 4 * math.sqrt(trials * chance * (1 - chance))


@pytest.mark.parametrize("hybrid", ["hybrid-serial", "hybrid-parallel"])
def test_it_works_in_a_hybrid(hybrid):
    options = {"members": "random,annealing", "annealing": {"batch": 3}}
    check_optimiser(hybrid, options)

    def bowl(point):
        return sum((value - 13) ** 2 for value in point.values())

    # Its partner would hit the bottom in one run of a thousand.
    model = caos.FunctionModel(bowl, [caos.Integer(name, 0, 30) for name in "abcd"])
    assert caos.run(model, hybrid, options=options, budget=1000).point == dict.fromkeys("abcd", 13)
