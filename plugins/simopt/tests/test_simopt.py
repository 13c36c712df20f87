import pickle
from typing import get_args

import numpy as np
import pytest
from caos_simopt.problems import Name
from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.base import Solution, VariableType
from simopt.directory import problem_directory

import caos_core as caos

BOUNDS = {
    "DUALSOURCING-1": {"order_level_exp": "0..100", "order_level_reg": "0..100"},
    "RMITD-1": {"initial_inventory": "0..200", "reservation_qtys": "0..200"},
    "TABLEALLOCATION-1": {"num_tables": "0..12"},
}


def load(problem, **keys):
    scenario = {"problem": problem, "bounds": BOUNDS.get(problem, {})} | keys
    return caos.load(scenario, model="simopt")


def simulate(name, x, replications):
    """As SimOpt runs a solution itself."""
    problem = problem_directory[name]()
    solution = Solution(x, problem)
    solution.attach_rngs([MRG32k3a(s_ss_sss_index=[0, n, 0]) for n in range(problem.model.n_rngs)])
    problem.simulate(solution, replications)
    return solution


def test_every_discrete_problem_is_offered():
    kinds = problem_directory.items()
    assert {n for n, kind in kinds if kind.variable_type == VariableType.DISCRETE} == {
        *get_args(Name)
    }


@pytest.mark.parametrize("name", get_args(Name))
def test_seed_k_is_simopts_own_replication_k(name):
    model = pickle.loads(pickle.dumps(load(name)))
    point = model.domain.sample(np.random.default_rng(0))
    theirs = simulate(name, model.domain.key(point), 3)
    for seed in (2, 0, 1):
        objective, *sides = model.evaluate(point, seed).values()
        assert objective == theirs.objectives[seed][0]
        assert sides == (list(theirs.stoch_constraints[seed]) if model.requirements else [])


@pytest.mark.parametrize("name", get_args(Name))
def test_the_domain_agrees_with_simopt_on_what_is_feasible(name):
    domain, problem = load(name).domain, problem_directory[name]()
    box, rng = caos.Domain(domain.parameters), np.random.default_rng(0)
    for _ in range(100):
        near_the_edge = box.neighbour(domain.sample(rng), rng, reach=0.01)
        for point in (box.sample(rng), near_the_edge):
            assert (point in domain) == problem.check_deterministic_constraints(domain.key(point))


def test_directions():
    directions = {name: load(name).objectives[0].direction for name in get_args(Name)}
    assert {name for name in directions if directions[name] == "maximise"} == {
        "HOTEL-1",
        "RMITD-1",
        "TABLEALLOCATION-1",
    }


def test_common_random_numbers_cancel_the_noise():
    model = caos.load("simopt-example-2")
    best, origin = (dict(zip(model.domain.names, x, strict=True)) for x in ([1, 2, 3, 4], [0] * 4))
    for seed in (0, 2**32 - 1):
        gap = model.evaluate(origin, seed)["objective"] - model.evaluate(best, seed)["objective"]
        assert gap == pytest.approx(1 + 4 + 9 + 16)


def test_process_workers_find_the_optimum_of_example_2():
    run = caos.run(caos.load("simopt-example-2"), budget=1000, workers=2, executor="processes")
    assert run.point == {"x-1": 1, "x-2": 2, "x-3": 3, "x-4": 4}


def test_contam_1_ends_at_the_cheapest_plan_that_meets_its_chance_constraints():
    model = caos.load("simopt-contam-1")
    solutions = [simulate("CONTAM-1", model.domain.key(p), 400) for p in model.domain.points()]
    feasible = [each for each in solutions if max(each.stoch_constraints_mean) <= 0]
    cheapest = min(feasible, key=lambda each: each.objectives_mean[0])
    run = caos.run(model, budget=2000)
    assert model.domain.key(run.point) == cheapest.x


@pytest.mark.parametrize(("name", "budget"), [("dualsourcing-1", 400), ("hotel-1", 60)])
def test_a_run_improves_on_a_poor_start(name, budget):
    model = caos.load(f"simopt-{name}")
    run = caos.run(model, budget=budget, start={"*": 0}, validation=10)
    change = run.start.differences["objective"]
    assert change.significant
    assert model.objectives[0].sign * change.mean < 0


def test_bounds_and_factors_reach_the_problem():
    model = load("HOTEL-1", bounds={"booking_limits": "0..50", "booking_limits-2": "10..30 step 5"})
    assert list(map(str, model.domain))[:3] == ["0 to 50", "10 to 30 by 5", "0 to 50"]
    model = load("CONTAM-1", factors={"prev_cost": [1, 2, 3, 4, 5]})
    assert model.evaluate(dict.fromkeys(model.domain.names, 1), 0)["objective"] == 15
    assert load("TABLEALLOCATION-1", factors={"capacity": 60}).domain.constraints[0].max == 60


@pytest.mark.parametrize(
    ("problem", "keys", "words"),
    [
        ("DUALSOURCING-1", {"bounds": {}}, r"bounds\.order_level_exp: SimOpt leaves it unbounded"),
        ("EXAMPLE-2", {"bounds": {"x": "0..9"}}, r"bounds\.x: .*whole numbers within -4 to 4"),
        ("EXAMPLE-2", {"bounds": {"x": "0..0.5"}}, "whole numbers"),
        ("HOTEL-1", {"bounds": {"booking_limit": "0..9"}}, "unknown key; try booking_limits"),
        ("DUALSOURCING-1", {"factors": {"days": 9}}, r"factors\.days: unknown key; try n_days"),
        ("DUALSOURCING-1", {"factors": {"n_days": 0}}, r"factors\.n_days: .*greater than"),
        ("DUALSOURCING-1", {"factors": {"lead_exp": 9}}, "factors: lead_exp must be less"),
        ("HOTEL", {}, "did you mean 'HOTEL-1'"),
    ],
)
def test_bad_scenarios_are_explained(problem, keys, words):
    with pytest.raises(caos.InputError, match=words):
        load(problem, **keys)
