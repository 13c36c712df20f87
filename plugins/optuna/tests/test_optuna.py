import numpy as np
import optuna
import pytest
from caos_optuna import OptunaTPE

import caos_core as caos
from caos_core.testing import check_optimiser

DOMAIN = caos.Domain([caos.Integer("n", 0, 40), caos.Choice("rule", ("a", "b", "c"))])


def cost(point):
    return (point["n"] - 29) ** 2 + 10 * (point["rule"] != "b")


@pytest.mark.parametrize("batch", [1, 3])
def test_conformance(batch):
    assert "several objectives" in check_optimiser("optuna-tpe", {"batch": batch}, budget=30)


def test_it_proposes_what_optuna_does_on_its_own():
    def objective(trial):
        trial.suggest_int("n", 0, 40)
        trial.suggest_categorical("rule", ["a", "b", "c"])
        return cost(trial.params)

    seed = int(np.random.default_rng(0).integers(2**32))
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(objective, n_trials=40)

    search = OptunaTPE(DOMAIN, np.random.default_rng(0))
    for trial in study.trials:
        assert search.ask() == [trial.params]
        search.tell([caos.Result(trial.params, (trial.value,))])


def test_an_unasked_point_becomes_a_trial():
    search = OptunaTPE(DOMAIN, np.random.default_rng(0))
    search.tell([caos.Result({"n": 7, "rule": "c"}, (1.5,), violation=0.25)])
    [trial] = search.study.trials
    assert (trial.params, trial.value) == ({"n": 7, "rule": 2}, 1.5)
    assert trial.constraints == {"violation": 0.25}


def test_a_run_meets_a_requirement_and_prints_nothing(capfd):
    def model(point):
        return {"cost": cost(point), "size": point["n"]}

    problem = caos.FunctionModel(model, DOMAIN, minimise="cost")
    run = caos.run(problem, "optuna-tpe", budget=80, require="size<=20")
    assert run.point == {"n": 20, "rule": "b"}
    assert capfd.readouterr() == ("", "")
