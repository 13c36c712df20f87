"""The examples in the manual run as they stand."""

import re
import tomllib
from pathlib import Path

import pytest

import caos_core as caos
from tests.models.analytic.reference import REGISTRY

PAGE = (Path(__file__).parents[3] / "docs" / "analytic.md").read_text("utf-8")


def examples(language):
    found = re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)
    assert found
    return pytest.mark.parametrize("example", found, ids=range(len(found)))


@examples("toml")
def test_a_scenario_solves(example):
    model = caos.load(tomllib.loads(example), registry=REGISTRY)
    assert caos.solve(model).point in model.domain


@examples("python")
def test_the_assertions_of_an_example_hold(example):
    assert "assert " in example
    exec(example, {})
