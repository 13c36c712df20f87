import pickle
from typing import get_args

import numpy as np
import pytest
from caos_simopt import compare_solvers
from caos_simopt.problems import Name
from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.base import Solution
from simopt.directory import problem_directory

import caos_core as caos


def load(problem, **keys):
    scenario = {"problem": problem} | keys
    return caos.load(scenario, model="simopt")


def simulate(name, x, replications):
    """As SimOpt runs a solution itself."""
    problem = problem_directory[name]()
    solution = Solution(x, problem)
    solution.attach_rngs([MRG32k3a(s_ss_sss_index=[0, n, 0]) for n in range(problem.model.n_rngs)])
    problem.simulate(solution, replications)
    return solution


def test_every_problem_that_simopt_can_run_is_offered():
    assert set(problem_directory) - set(get_args(Name)) == {"ERM-EXAMPLE-1"}
    with pytest.raises(FileNotFoundError):
        simulate("ERM-EXAMPLE-1", (0.0, 0.0), 1)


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


@pytest.mark.parametrize(
    ("name", "direction"),
    [("HOTEL-1", "maximise"), ("CNTNEWS-1", "maximise"), ("SAN-1", "minimise")],
)
def test_directions(name, direction):
    assert load(name).objectives[0].direction == direction


def test_an_open_range_ends_twice_the_initial_value_away():
    assert [(p.min, p.max) for p in load("EXAMPLE-1").domain] == [(-2, 6)] * 2  # From (2, 2).
    assert [(p.min, p.max) for p in load("DUALSOURCING-1").domain] == [(0, 150), (0, 240)]


def test_a_solver_answers_as_in_simopts_own_experiment():
    from simopt.directory import solver_directory
    from simopt.experiment.run_solver import run_solver

    problem = problem_directory["PARAMESTI-1"](fixed_factors={"budget": 400})
    steps, _ = run_solver(solver_directory["NELDMD"](), problem, 2, 1)
    theirs = [tuple(rows["solution"].iloc[-1]) for _, rows in steps.groupby("mrep")]
    runs = compare_solvers(load("PARAMESTI-1"), ["NELDMD"], seeds=2, budget=400)
    assert [run.solution for run in runs] == theirs


def test_a_comparison_has_one_budget_and_the_same_post_replications(monkeypatch):
    model, calls = load("EXAMPLE-1"), []
    evaluate = type(model).evaluate
    monkeypatch.setattr(type(model), "evaluate", lambda *given: calls.append(1) or evaluate(*given))
    runs = list(compare_solvers(model, seeds=1, budget=400, post_replications=20))
    assert 380 <= len(calls) <= 400
    assert {"auto", "ASTRODF", "NELDMD"} <= {run.solver for run in runs}
    for run in runs:
        assert run.objective == pytest.approx(
            simulate("EXAMPLE-1", run.solution, 20).objectives_mean[0]
        )


@pytest.mark.parametrize(
    ("problem", "arguments", "words"),
    [
        ("SAN-1", {"solvers": ["NELDER"]}, "unknown solver 'NELDER'; try .*NELDMD"),
        (
            "DUALSOURCING-1",
            {"solvers": ["DASSO"]},
            "does not take DUALSOURCING-1; these do: RNDSRCH",
        ),
        ("HOTEL-1", {"solvers": ["DASSO"]}, "does not take HOTEL-1; these do: RNDSRCH"),
        ("SAN-1", {"post_replications": 0}, "post_replications should be at least 1"),
    ],
)
def test_bad_comparisons_are_explained(problem, arguments, words):
    with pytest.raises(caos.InputError, match=words):
        compare_solvers(load(problem), **arguments)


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
