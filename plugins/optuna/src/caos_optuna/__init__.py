"""Optuna's TPE sampler, searching the domain's codes."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from pydantic import Field

from caos_core import Abilities, Choice, Optimiser, Parameter, Point, Result, Settings, hookimpl

if TYPE_CHECKING:
    from optuna import Trial
    from optuna.distributions import BaseDistribution

__all__ = ["OptunaTPE"]


class OptunaTPE(Optimiser):
    """Optuna's tree-structured Parzen estimator."""

    name = "optuna-tpe"
    abilities = Abilities(several_objectives=True)

    class Options(Settings):
        batch: int = Field(1, ge=1, le=1000)
        """Points proposed side by side. With 1, each proposal draws on every earlier result."""

    def start(self) -> None:
        import optuna

        self.space = {parameter.name: _distribution(parameter) for parameter in self.domain}
        self.running: list[Trial] = []
        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.WARNING)  # A new study announces itself.
        try:
            self.study = optuna.create_study(
                sampler=optuna.samplers.TPESampler(seed=int(self.rng.integers(2**32))),
                directions=["minimize"] * self.context.objectives,
            )
        finally:
            optuna.logging.set_verbosity(verbosity)

    def ask(self) -> list[Point]:
        self.running = [self.study.ask(self.space) for _ in range(self.options.batch)]
        proposals = (trial.params for trial in self.running)
        return [self.domain.decode([p[name] for name in self.space], self.rng) for p in proposals]

    def tell(self, results: Sequence[Result]) -> None:
        trials, self.running = self.running or [self._trial_at(r.point) for r in results], []
        for trial, result in zip(trials, results, strict=False):
            # TPE forgets a trial marked as failed, but learns to avoid an infeasible one.
            trial.set_constraint("violation", result.violation)
            self.study.tell(trial, result.objectives)

    def _trial_at(self, point: Point) -> "Trial":
        codes = zip(self.space.items(), self.domain.encode(point).tolist(), strict=True)
        self.study.enqueue_trial({name: each.to_external_repr(c) for (name, each), c in codes})
        return self.study.ask(self.space)


def _distribution(parameter: Parameter) -> "BaseDistribution":
    from optuna import distributions

    if isinstance(parameter, Choice):
        return distributions.CategoricalDistribution(range(parameter.levels))
    if parameter.levels is None:
        return distributions.FloatDistribution(0, 1)
    return distributions.IntDistribution(0, parameter.levels - 1)


@hookimpl
def caos_optimisers() -> list[type[Optimiser]]:
    return [OptunaTPE]
