"""No result depends on the workers."""

import random

import pytest

import caos_core
from caos_core import FunctionModel, Integer

PLUGIN = """
import os, random, time
import caos_core as caos

class Shaky(caos.Model):
    name = "shaky"
    objectives = [caos.Objective("cost")]
    domain = caos.Domain([caos.Integer("x", 0, 5)])

    def evaluate(self, point, seed):
        print("chatter")
        if point["x"] == 0:
            os._exit(1)
        if point["x"] == 1:
            time.sleep(600)
        return {"cost": point["x"] + random.Random(seed).random()}

@caos.hookimpl
def caos_models():
    return [Shaky]
"""


def noisy_bowl(point, seed):
    chance = random.Random(f"{seed} {point}")
    if point["x"] == 7:
        raise ValueError("unlucky")
    return (point["x"] - 4) ** 2 + abs(point["y"] - 9) + chance.gauss(0, 3)


def search(**where):
    model = FunctionModel(noisy_bowl, [Integer("x", 0, 9), Integer("y", 0, 20)])
    return caos_core.run(model, "ga", budget=150, seed=1, validation=5, **where)


@pytest.mark.parametrize("where", [{"workers": 3, "executor": "threads"}, {"workers": 2}])
def test_threads_and_processes_give_the_inline_result(where):
    inline = search()
    assert inline.failures
    assert search(**where).to_json() == inline.to_json()


def test_a_plugin_file_that_prints_crashes_and_hangs_still_gives_clean_json(caos, tmp_path):
    (tmp_path / "shaky.py").write_text(PLUGIN)
    result = caos.json(
        *("run", "--plugin", "shaky.py", "--model", "shaky", "--optimiser", "random"),
        *("--replications", 1, "--budget", 50, "--workers", 2, "--timeout", 1),
    )
    assert (result["point"], result["failures"]) == ({"x": 2}, 2)
