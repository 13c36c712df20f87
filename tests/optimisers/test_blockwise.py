import itertools

import numpy as np
import pytest
from scipy.stats import poisson

import caos_core as caos
from caos_core import Domain, FunctionModel, Integer, LinearConstraint, Outcome, Real
from tests.optimisers.driving import REGISTRY, bowl, build, drive, grid, sites


def search(function, domain, budget, **settings):
    model = FunctionModel(function, domain)
    return caos.run(model, "blockwise", budget=budget, workers=1, registry=REGISTRY, **settings)


def outcome(shares, metrics=None, **others):
    named = {str(site): float(share) for site, share in enumerate(shares)} | others
    return Outcome({"value": sum(named.values()), **(metrics or {})}, named)


def settings_of(point, count):
    return np.array(list(point.values())[: 2 * count]).reshape(count, 2)


def test_solves_a_hundred_different_groups_in_a_few_hundred_evaluations():
    answer = np.random.default_rng(0).integers(20, size=(100, 2))
    run = search(lambda p: outcome(((settings_of(p, 100) - answer) ** 2).sum(1)), sites(100), 500)
    assert (settings_of(run.point, 100) == answer).all()


def test_does_not_fit_the_noise_of_one_seed():
    answer = np.random.default_rng(0).integers(20, size=(20, 2))

    def noisy(point, seed):
        chosen = settings_of(point, 20)
        noise = np.random.default_rng(seed).normal(size=(20, 20, 20))[np.arange(20), *chosen.T]
        return outcome(((chosen - answer) ** 2).sum(1) + noise)

    # On any one seed, about two groups in three have a wrong setting that looks best.
    wrong = (settings_of(search(noisy, sites(20), 1200).point, 20) != answer).any(axis=1)
    assert wrong.sum() <= 2


def test_continuous_groups_converge():
    answer = np.random.default_rng(0).uniform(-4, 4, size=(15, 2))
    domain = Domain(
        [Real(f"{g}.{r}", -5, 5, group=str(g), role=r) for g in range(15) for r in "ab"]
    )
    run = search(lambda p: outcome(((settings_of(p, 15) - answer) ** 2).sum(1)), domain, 800)
    assert settings_of(run.point, 15) == pytest.approx(answer, abs=0.02)


def test_a_fleet_is_not_judged_by_its_share_nor_a_group_by_its_own_interest():
    count, wishes = 12, np.linspace(6, 19, 12)
    domain = sites(count, Integer("fleet", 1, 30, group="truck", role="count"))

    def shares(a, b, fleet):  # `a` is a group's use of the fleet, whose congestion all bear.
        return (a - wishes) ** 2 + (b - 5) ** 2 + 0.004 * a.sum() ** 2 / fleet

    def function(point):
        own = shares(*settings_of(point, count).T, point["fleet"])
        return outcome(own, truck=10.0 * point["fleet"])

    # For any total use, the best split takes units from those who miss them least.
    optimum, a = np.inf, np.full(count, 19)
    while a.any():
        costs = (shares(a, 5, fleet).sum() + 10 * fleet for fleet in range(1, 31))
        optimum = min(optimum, *costs)
        a[np.where(a > 0, wishes - a, np.inf).argmin()] -= 1
    assert search(function, domain, 1500).metrics["value"].mean == pytest.approx(optimum)


def test_shares_out_a_limited_resource_among_many_groups():
    count, stock = 40, 200
    worth = np.random.default_rng(0).uniform(1, 30, count)
    parameters = [Integer(str(g), 0, 19, group=str(g), role="units") for g in range(count)]
    domain = Domain(parameters, [LinearConstraint({p.name: 1 for p in parameters}, max=stock)])
    savings = sorted(w / n - w / (n + 1) for w, n in itertools.product(worth, range(1, 20)))
    run = search(lambda p: outcome(worth / (1 + np.array(list(p.values())))), domain, 1200)
    optimum = worth.sum() - sum(savings[-stock:])  # Marginal analysis is exact here.
    assert run.metrics["value"].mean == pytest.approx(optimum, rel=1e-3)


def test_misleading_shares_do_not_decide():
    def function(point):
        wrong = {str(site): -bowl({"a": point[f"{site}.a"]}) for site in range(3)}
        return Outcome({"value": sum((v - i) ** 2 for i, v in enumerate(point.values()))}, wrong)

    assert search(function, sites(3), 1500).metrics["value"].mean == 0


def test_without_groups_it_is_the_serial_hybrid():
    batches = [drive(build(n, grid(5), budget=400), bowl) for n in ("blockwise", "hybrid-serial")]
    assert batches[0] == batches[1]


def test_many_independent_groups_are_not_taken_to_burden_each_other():
    count = 600
    names, means = tuple(map(str, range(count))), np.random.default_rng(0).uniform(1, 30, count)
    domain = Domain([Integer(name, 0, 60, group=name, role="stock") for name in names])

    def costs(stock, demand):  # A newsvendor, whose best stock is the 90% quantile of the demand.
        return np.maximum(stock - demand, 9 * (demand - stock)).mean(axis=0)

    def function(point, seed):
        demand = np.random.default_rng(seed).poisson(means, (20, count))
        shares = costs(np.array(list(point.values())), demand)
        return Outcome({"value": shares.sum()}, caos.NamedValues(names, shares))

    found = np.array(list(search(function, domain, 300, validation=2).point.values()))
    demand = np.random.default_rng(1).poisson(means, (2000, count))
    assert costs(found, demand).sum() < 1.01 * costs(poisson.ppf(0.9, means), demand).sum()


@pytest.mark.parametrize("seed", range(4))
def test_a_smaller_fleet_is_judged_once_the_groups_have_adjusted_to_it(seed):
    domain = sites(6, Integer("fleet", 1, 50, group="truck", role="count"))

    def function(point):
        (a, b), fleet = settings_of(point, 6).T, point["fleet"]
        # With 30 vehicles alone, other settings are best, and slightly better than any with 31.
        own = abs(a - 9) + abs(b - 9) + 9 * abs(fleet - 31)
        if fleet == 30:
            own = 3 * (abs(a - 6) + abs(b - 9)) - 2
        return outcome(own, truck=0.1 * fleet)

    assert search(function, domain, 700, seed=seed).point["fleet"] == 30
