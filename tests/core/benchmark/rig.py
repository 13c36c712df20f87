"""A plugin whose optimisers propose set points, so that every figure can be worked out by hand."""

import os
import time
from pathlib import Path
from typing import ClassVar

import numpy as np

from caos_core import (
    Abilities,
    Domain,
    Model,
    Objective,
    Optimiser,
    Real,
    Requirement,
    Settings,
    hookimpl,
)


class BowlConfig(Settings):
    noise: float = 1.0
    centre: float = 0.0
    upside_down: bool = False
    least: float | None = None
    nap: float = 0.0


class Bowl(Model[BowlConfig]):
    """The distance from the centre, plus noise that all points share."""

    name = "bowl"
    Config = BowlConfig
    scenarios: ClassVar = {}
    domain = Domain([Real("x", -1000, 1000)])

    def __init__(self, config):
        super().__init__(config)
        self.random = config.noise > 0
        self.objectives = [Objective("y", "maximise" if config.upside_down else "minimise")]
        self.requirements = [] if config.least is None else [Requirement("x", ">=", config.least)]

    def evaluate(self, point, seed):
        if self.config.nap:
            Path(f"{os.getpid()}.pid").touch()
            time.sleep(0 if Path("awake").exists() else self.config.nap)
        noise = self.config.noise * np.random.default_rng(seed).normal()
        y = abs(point["x"] - self.config.centre) + noise
        return {"y": -y if self.config.upside_down else y, "x": point["x"]}


class Countdown(Optimiser):
    """Proposes first, first - 1, first - 2 and so on."""

    name = "countdown"

    class Options(Settings):
        first: float = 30

    def start(self):
        self.x = self.options.first + 1

    def ask(self):
        self.x -= 1
        return [{"x": self.x}]

    def tell(self, results):
        pass


class Picky(Countdown):
    name = "picky"
    abilities = Abilities(continuous=False)


class Broken(Countdown):
    name = "broken"

    def tell(self, results):
        raise ZeroDivisionError("no luck")


class Fatal(Countdown):
    name = "fatal"

    def tell(self, results):
        os._exit(7)


@hookimpl
def caos_models():
    return [Bowl]


@hookimpl
def caos_optimisers():
    return [Countdown, Picky, Broken, Fatal]
