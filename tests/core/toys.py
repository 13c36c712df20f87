"""Small models whose true means are known, and optimisers that do as they are told."""

import random

import caos_core as caos

SQUARE = [caos.Integer("x", 0, 20), caos.Integer("y", 0, 20)]


def true_cost(point):
    return ((point["x"] - 6) ** 2 + (point["y"] - 13) ** 2) / 10


def noise(point, seed):
    """Standard normal, and of its own for each point, so that common seeds are no help."""
    return random.Random(f"{seed} {list(point.values())}").gauss(0, 1)


def noisy_bowl(point, seed):
    error = noise(point, seed)
    return {"cost": true_cost(point) + error, "service": point["x"] / 20 + 0.02 * error}


class Recording(caos.FunctionModel):
    """Keeps every call, and presses Ctrl-C at call number `interrupt_at`."""

    def __init__(self, function=noisy_bowl, domain=SQUARE, interrupt_at=None, **goals):
        super().__init__(function, domain, **(goals or {"minimise": "cost"}))
        self.calls = []
        self.interrupt_at = interrupt_at

    def evaluate(self, point, seed):
        if len(self.calls) == self.interrupt_at:
            raise KeyboardInterrupt
        self.calls.append((tuple(point.values()), seed))
        return super().evaluate(point, seed)


def scripted(*batches):
    """An optimiser that proposes these batches, and keeps what it is told in `told`."""

    class Scripted(caos.Optimiser):
        name = "scripted"
        told = []  # noqa: RUF012

        def start(self):
            self.batches = iter(batches)

        def ask(self):
            return next(self.batches, [])

        def tell(self, results):
            self.told.append(list(results))

    return Scripted


class Log(caos.Listener):
    def __init__(self):
        self.evaluations = []
        self.notices = []

    def evaluated(self, evaluation):
        self.evaluations.append(evaluation)

    def notice(self, text):
        self.notices.append(text)

    def phase(self, phase):
        return [evaluation for evaluation in self.evaluations if evaluation.phase == phase]
