import subprocess
import sys
import threading

import numpy as np
import pytest
from caos_nevergrad import NevergradNGOpt
from scipy.stats import chisquare

import caos_core as caos
from caos_core.testing import check_optimiser


def bowl(point):
    return sum((value - 3) ** 2 for value in point.values())


def test_conformance():
    check_optimiser("nevergrad-ngopt", {"batch": 3}, budget=30)


def test_conformance_in_a_process_that_has_yet_to_import_nevergrad():
    code = "import caos_core.testing as t; t.check_optimiser('nevergrad-ngopt', budget=30)"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


def test_a_run_meets_a_requirement():
    def model(point):
        return {"cost": bowl(point) - 1000, "size": point["a"]}

    problem = caos.FunctionModel(model, [caos.Integer(n, 0, 9) for n in "abc"], minimise="cost")
    run = caos.run(problem, "nevergrad-ngopt", budget=200, require="size>=6")
    assert run.point == {"a": 6, "b": 3, "c": 3}


@pytest.mark.parametrize("names", ["a", "abcd"])
def test_a_continuous_search_converges_without_threads(names):
    threads = threading.active_count()
    problem = caos.FunctionModel(bowl, [caos.Real(name, -5, 5) for name in names])
    assert caos.run(problem, "nevergrad-ngopt", budget=400).value.mean < 1e-3
    assert threading.active_count() == threads


def test_an_unasked_point_becomes_the_one_to_beat():
    domain = caos.Domain([caos.Integer("n", 10, 90, 10), caos.Choice("rule", ("a", "b", "c"))])
    optimiser = NevergradNGOpt(domain, np.random.default_rng(0))
    optimiser.tell([caos.Result({"n": 80, "rule": "c"}, (-5.0,))])
    optimiser.tell([caos.Result(point, (0.0,)) for point in optimiser.ask()])
    assert optimiser.search.recommend().value["whole"].tolist() == [7, 2]


def test_integers_get_a_discrete_method_and_even_mutations_at_any_budget():
    domain = caos.Domain([caos.Integer(f"x{n}", 0, 4) for n in range(10)])
    context = caos.Context(budget=50_000)
    optimiser = NevergradNGOpt(domain, np.random.default_rng(0), context=context)
    values = []
    for step in range(500):  # Every step is worse, so each mutates the centre, where all are 2.
        [point] = optimiser.ask()
        optimiser.tell([caos.Result(point, (float(step),))])
        values += point.values()
    assert "Discrete" in optimiser.search.optim.name
    counts = np.delete(np.bincount(values), 2)
    assert chisquare(counts).pvalue > 0.001


def test_the_search_starts_at_the_lower_middle_of_each_range():
    domain = caos.Domain([caos.Integer(f"to_{top}", 1, top) for top in (2, 4, 5, 20, 50)])
    [first] = NevergradNGOpt(domain, np.random.default_rng(0)).ask()
    assert first == {"to_2": 1, "to_4": 2, "to_5": 3, "to_20": 10, "to_50": 25}
