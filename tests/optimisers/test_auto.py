"""What `auto` picks, and that it then finds the answer."""

import itertools

import pytest

import caos_core as caos
from caos_core import Choice, Domain, FunctionModel, Integer, Permutation, Real
from caos_core.testing import check_optimiser
from tests.optimisers.driving import REGISTRY, bowl, build, drive, grid, sites
from tests.optimisers.test_numeric import PLANE, own_noise, search

KIND = Choice("kind", ("a", "b", "c"))


def test_conformance():
    assert {"choices", "several objectives"} <= set(
        check_optimiser("auto", budget=8, registry=REGISTRY)
    )


@pytest.mark.parametrize(
    ("domain", "context", "words"),
    [
        (Domain(PLANE), {"objectives": 2}, "nsga2, because there are several objectives"),
        (Domain([Permutation("tour", tuple("abcdefgh"))]), {}, "is a permutation"),
        (sites(4), {}, "blockwise"),
        (grid(2, top=9), {}, "the budget covers every plan"),
        (grid(101), {}, "more than 100 decisions"),
        (grid(20, top=1), {}, "has few values"),
        (grid(4), {}, "then hybrid-serial"),
        (Domain([KIND, *PLANE]), {}, "hybrid-serial for the choices"),
        (Domain(PLANE), {"random": True}, "numbers and the model is noisy"),
    ],
)
def test_says_what_it_chose(domain, context, words):
    assert words in build("auto", domain, **context).explain()


def test_on_groups_it_is_blockwise_with_its_options():
    auto, blockwise = (
        drive(build(name, sites(5), options={"batch": 6}, budget=120), bowl)
        for name in ("auto", "blockwise")
    )
    assert auto == blockwise


def test_groups_without_shares_or_roles_are_plain_numbers():
    domain = [Real(f"x{i}", 0, 40, group=str(i)) for i in range(3)]
    run = search(None, bowl, domain, 400, target=1e-9)
    assert (run.optimiser, run.stopped) == ("auto", "target")
    assert "trust-region" in run.explanation


def test_a_permutation():
    def waiting(point):  # Shortest first is best, by Smith's rule.
        return sum(itertools.accumulate(point["jobs"]))

    run = search("auto", waiting, [Permutation("jobs", (5, 2, 7, 1, 4, 6, 3))], 600)
    assert run.point == {"jobs": (1, 2, 3, 4, 5, 6, 7)}


@pytest.mark.parametrize("budget", [60, 400])
def test_a_conditional_decision(budget):
    def cost(p):
        return (p["x"] - 1) ** 2 + ((p["z"] - 2) ** 2 if p["kind"] == "b" else 3)

    run = search("auto", cost, [KIND, PLANE[0], Real("z", 0, 4, when={"kind": "b"})], budget)
    assert run.point.pop("kind") == "b"
    assert run.point == pytest.approx({"x": 1, "z": 2}, abs=0.1)


def test_a_nonlinear_constraint():
    domain = Domain(PLANE, ["x**2 + y**2 <= 4"])
    run = search("auto", lambda p: 3 * p["x"] + 4 * p["y"], domain, 350)
    assert run.point == pytest.approx({"x": -1.2, "y": -1.6}, abs=0.02)


def test_a_plateau_that_hides_a_well_along_each_axis():
    def wells(point):
        return sum(float(abs(value - 8.5) > 1) for value in point.values())

    run = search("auto", wells, [Real(f"x{i}", 0, 10) for i in range(6)], 700, target=0)
    assert run.metrics["value"].mean == 0


def test_a_noisy_requirement_is_met_without_much_waste():
    def outcomes(p, seed):
        return {
            "value": p["x"] ** 2 + p["y"] ** 2,
            "reach": p["x"] + p["y"] + own_noise(p, seed) / 4,
        }

    point = search("auto", outcomes, PLANE, 1000, require="reach>=2").point
    assert point["x"] + point["y"] >= 2
    assert point["x"] ** 2 + point["y"] ** 2 < 2.6  # The best is 2, at (1, 1).


def ridged(point, seed):
    return abs(point["x"] - 1) + abs(point["n"] - 30) / 9 + own_noise(point, seed) / 20


def test_workers_and_a_resume_give_one_answer(tmp_path):
    class Stop(caos.Listener):
        def led(self, leader):
            if leader.evaluations > 200:
                raise KeyboardInterrupt

    model = FunctionModel(ridged, [PLANE[0], Integer("n", 0, 90)])
    whole = caos.run(model, budget=400, workers=3, executor="threads")
    with pytest.raises(caos.Interrupted):
        caos.run(model, budget=400, workers=1, out=tmp_path / "run", listeners=[Stop()])
    resumed = caos.resume(tmp_path / "run", model=model, workers=1)
    assert (resumed.point, resumed.metrics) == (whole.point, whole.metrics)
    assert resumed.explanation == whole.explanation


@pytest.mark.parametrize(("best", "logarithmic"), [(0.2, True), (60, False)])
def test_ranges_of_several_decades_get_log_scales_where_those_do_better(best, logarithmic):
    def cost(point):
        return sum(x / best + best / x for x in point.values())

    run = search(None, cost, [Real(f"x{i}", 0.01, 100) for i in range(8)], 1500)
    assert ("log scales" in run.explanation) == logarithmic
    assert list(run.point.values()) == pytest.approx([best] * 8, rel=0.01)


@pytest.mark.parametrize("seed", range(6))
def test_looks_further_while_all_plans_tie(seed):
    def loss(point):
        return -max(0, 1 - ((point["x"] - 70) / 40) ** 2)

    run = search("trust-region", loss, [Real("x", 0, 5000)], 600, seed=seed)
    assert run.point["x"] == pytest.approx(70, abs=0.1)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("noisy", [False, True])
def test_a_choice_is_judged_with_the_numbers_that_suit_it(noisy, seed):
    def cost(point):
        centre, level = {"a": (0.1, 1), "b": (0.5, 0.5), "c": (0.9, 0)}[point["kind"]]
        return level + 50 * sum((point[name] - centre) ** 2 for name in "xyz")

    domain = [KIND, *(Real(name, 0, 1) for name in "xyz")]

    def simulate(point, seed):
        return cost(point) + 0.3 * own_noise(point, seed)

    run = search(None, simulate if noisy else cost, domain, 3000, seed=seed)
    assert cost(run.point) < 0.25


@pytest.mark.parametrize(
    ("low", "best", "advice"),
    [(1e-4, 3e-3, None), (1e-4, 1e-5, "widen it"), (1e-9, 3e-3, "log scale")],
)
def test_a_small_value_in_a_wide_range_gets_the_advice_that_fits(low, best, advice):
    run = search(None, lambda point: (point["x"] - best) ** 2, [Real("x", low, 10)], 400)
    assert [advice in warning for warning in run.warnings] == [True] * bool(advice)
