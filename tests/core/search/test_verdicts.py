"""Intervals and verdicts on data that is not normal, against known answers."""

import math
import random

import numpy as np
import pytest
from scipy import stats

import caos_core as caos
from caos_core.runs.result import Verdict
from tests.core.toys import Log, Recording, noise, scripted

REGISTRY = caos.Registry()
ONE = [caos.Integer("x", 0, 0)]


def run(function, domain, optimiser="random", **settings):
    return caos.run(Recording(function, domain), optimiser, registry=REGISTRY, **settings)


def chance(p):
    return lambda point, seed: {
        "cost": noise(point, seed),
        "miss": random.Random(seed).random() < p,
    }


@pytest.mark.parametrize("p", [0, 0.3, 1])
def test_a_metric_of_zeros_and_ones_has_the_exact_binomial_interval(p):
    miss = caos.evaluate(Recording(chance(p), ONE), {"x": 0}).metrics["miss"]
    expected = stats.binomtest(round(30 * miss.mean), 30).proportion_ci()
    assert miss.interval == pytest.approx(tuple(expected))


def test_zeros_prove_a_bound_only_when_there_are_enough():
    [few] = run(chance(0), ONE, budget=40, require="miss<=0.01").requirements
    assert few.status == "uncertain"
    assert few.needed == pytest.approx(math.log(0.025) / math.log(0.99), rel=0.06)
    [enough] = run(
        chance(0), ONE, budget=40, require="miss<=0.01", validation=few.needed
    ).requirements
    assert enough.status == "met"


@pytest.mark.parametrize(
    ("mean", "status", "holds"),
    [
        (0.97, "met", True),
        (0.955, "uncertain", True),
        (0.945, "uncertain", False),
        (0.93, "missed", False),
    ],
)
def test_a_verdict_goes_by_the_whole_interval(mean, status, holds):
    verdict = Verdict.of(caos.Requirement.parse("fill>=0.95"), caos.Estimate(mean, 0.005, 30))
    assert (verdict.status, verdict.holds_on_average) == (status, holds)
    assert verdict.needed == (126 if status == "uncertain" else None)  # 30 * 2.045 ** 2


def test_a_rate_is_a_ratio_of_sums_in_the_search_and_the_result():
    def shop(point, seed):
        demand = random.Random(seed).choice([0, 1, 1, 10])
        filled = min(demand, point["x"])
        rate = filled / demand if demand else math.nan
        return {"cost": point["x"], "filled": filled, "demand": demand, "rate": rate}

    model = Recording(shop, [caos.Integer("x", 0, 10)])
    model.ratios = {"rate": ("filled", "demand")}
    # The true rate is (2 + x) / 12. The mean of the rates would be 0.7 at x = 1.
    assert caos.run(model, "random", budget=600, require="rate>=0.62").point["x"] in (6, 7)

    model.calls.clear()
    rate = caos.evaluate(model, {"x": 1}, replications=40).metrics["rate"]
    rows = [shop({"x": 1}, seed) for _, seed in model.calls]
    top, bottom = (np.array([row[name] for row in rows]) for name in ("filled", "demand"))
    assert rate.mean == pytest.approx(top.sum() / bottom.sum())
    assert rate.standard_error == pytest.approx(stats.sem(top - rate.mean * bottom) / bottom.mean())


def test_a_rare_large_loss_gets_the_budget_of_a_small_domain_and_is_not_overlooked():
    def year(point, seed):
        rng = random.Random(seed)
        return point["x"] + 100 * (3 - point["x"]) * (rng.random() < 0.04) + rng.gauss(0, 0.1)

    for seed in range(3):
        result = run(year, [caos.Integer("x", 0, 3)], budget=800, seed=seed)
        assert (result.stopped, result.evaluations, result.point) == ("exhausted", 800, {"x": 3})


def test_skewed_data_gets_a_larger_validation_or_a_warning():
    def cost(point, seed):
        return random.Random(seed).lognormvariate(0, 1.5)

    result = run(cost, ONE, budget=200, indifference=0.5)
    assert result.value.replications == 100
    assert any("cost is far from normal" in warning for warning in result.warnings)


def test_runners_up_and_fronts_are_presented_from_seeds_that_did_not_choose_them():
    log, domain = Log(), [caos.Integer("x", 0, 3)]
    result = run(noise, domain, budget=200, listeners=[log])
    seeds = sorted({e.seed for e in log.phase("validation") if e.replication < 30})
    assert len(result.runners_up) == 3
    for other in result.runners_up:
        gaps = [noise(other.point, seed) - noise(result.point, seed) for seed in seeds]
        expected = stats.ttest_1samp(gaps, 0).confidence_interval(1 - 0.05 / 3)
        assert other.difference.interval == pytest.approx(tuple(expected))

    def both(point, seed):
        return {"cost": noise(point, seed), "gain": noise(point, -seed)}

    log = Log()
    result = run(
        both,
        [caos.Integer("x", 0, 19)],
        "nsga2",
        budget=60,
        minimise="cost",
        maximise="gain",
        listeners=[log],
    )
    assert {(plan.point["x"],) for plan in result.front} == {e.key for e in log.phase("validation")}


def test_the_best_likely_feasible_plan_wins():
    def line(point, seed):
        return {"cost": point["x"], "time": random.Random(seed).gauss(2, 0.3) / point["x"]}

    for seed in range(3):
        result = run(line, [caos.Real("x", 0.2, 5)], "ga", budget=600, require="time<=2", seed=seed)
        assert 1 <= result.point["x"] <= 1.15


def test_a_race_that_is_cut_off_gives_up_its_guarantee_aloud():
    result = run(noise, [caos.Integer("x", 0, 2)], total_budget=400, indifference=0.01)
    assert any("does not hold: the race was cut off" in warning for warning in result.warnings)


@pytest.mark.parametrize(("text", "x"), [("service==0.35", 7), ("service == 50% +- 6%", 9)])
def test_a_requirement_may_be_an_equality(text, x):
    def exact(point):
        return {"cost": point["x"], "service": point["x"] / 20}

    result = run(exact, [caos.Integer("x", 0, 20)], require=text)
    assert (result.point["x"], result.requirements[0].status) == (x, "met")


@pytest.mark.parametrize("total", [5, 20, 150])
@pytest.mark.parametrize(
    "settings",
    [{}, {"require": "service>=0.5", "start": {"x": 1, "y": 1}}, {"minimise": ["cost", "service"]}],
)
def test_a_total_budget_covers_every_call(total, settings):
    model = Recording()
    result = caos.run(model, "nsga2", total_budget=total, registry=REGISTRY, **settings)
    spent = result.evaluations + result.race_evaluations + result.validation_evaluations
    assert 0.7 * total <= len(model.calls) == spent <= total
    assert result.value.replications >= 2


def test_an_optimiser_can_size_its_samples_ask_for_fresh_seeds_and_recommend():
    class Own(scripted([{"x": 4}, {"x": 5}], [{"x": 4}])):
        fresh_seeds = True

        def replications_for(self, point):
            return point["x"]

        def recommend(self):
            return {"x": 0}

        def explain(self):
            return "It knew."

    def cost(point, seed):
        return {"cost": point["x"] + noise(point, seed), "wait": noise(point, -seed)}

    log = Log()
    result = run(
        cost, [caos.Integer("x", 0, 99)], Own, budget=100, require="wait<=9", listeners=[log]
    )
    (first, second), (again,) = Own.told
    assert [len(told.samples) for told in (first, second, again)] == [4, 5, 4]
    assert len({evaluation.seed for evaluation in log.phase("search")}) == 5 + 4
    assert first.first_replication == second.first_replication != again.first_replication
    assert (again.value, again.standard_error) == pytest.approx(
        (np.mean(again.samples), stats.sem(again.samples))
    )
    waits = [e.attempt.outcome.metrics["wait"] for e in log.phase("search")[-4:]]
    assert again.requirement_samples[0] == pytest.approx([9 - wait for wait in waits])
    assert again.slack == pytest.approx([9 - np.mean(waits)])
    assert (result.point, result.to_json()["explanation"]) == ({"x": 0}, "It knew.")


def test_the_search_does_not_settle_on_the_best_point_of_one_seed():
    def miss(point, seed):
        rng = random.Random(seed)
        return sum((value - rng.gauss(0, 1)) ** 2 for value in point.values())

    log = Log()
    result = run(
        miss, [caos.Real(name, -5, 5) for name in "abc"], "ga", budget=1500, listeners=[log]
    )
    seeds = [evaluation.seed for evaluation in log.phase("search")]
    assert max(map(seeds.count, set(seeds))) < len(seeds) / 5
    assert sum(value**2 for value in result.point.values()) < 0.6  # One seed's best has 3.


@pytest.mark.parametrize("seed", range(3))
def test_the_spread_of_hopeless_plans_does_not_count_against_good_ones(seed):
    def queue(point, seed):
        wait = 1.5 ** point["load"] * random.Random(seed).expovariate(1)
        return {"cost": 30 - point["load"] + noise(point, seed), "wait": wait}

    # The mean wait is 11.4 at a load of 6, 17.1 at 7, and 190,000 at 30.
    domain = [caos.Integer("load", 0, 30)]
    result = run(queue, domain, "auto", budget=1000, seed=seed, require="wait<=16")
    assert result.point["load"] == 6


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_is_found_between_a_safe_finalist_and_a_bold_one(seed):
    def shop(point, seed):
        return {"cost": point["stock"], "out": random.Random(seed).gauss(100, 20) > point["stock"]}

    # The least stock is 133. At 180, a stockout comes once in 30,000 replications.
    domain = [caos.Integer("stock", 0, 1000)]
    result = run(shop, domain, "auto", budget=1000, seed=seed, require="out<=0.05")
    assert 133 <= result.point["stock"] <= 180


def test_a_winner_far_worse_than_an_unproven_finalist_gets_a_warning():
    def function(point, seed):
        cost, wait = {"safe": (100, -9), "bold": (40, 0)}[point["plan"]]
        return {"cost": cost, "wait": wait + random.Random(seed).gauss(0, 1)}

    domain = [caos.Choice("plan", ("safe", "bold"))]
    result = run(function, domain, budget=200, require="wait<=0")
    assert result.point == {"plan": "safe"}
    assert any("better by about 60 in cost" in warning for warning in result.warnings)
