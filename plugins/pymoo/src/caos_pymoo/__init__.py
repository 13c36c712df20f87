"""pymoo's genetic algorithm, searching the domain's codes."""

from collections.abc import Sequence

from pydantic import Field

from caos_core import Optimiser, Point, Result, Settings, hookimpl

__all__ = ["PymooGA"]


class PymooGA(Optimiser):
    """pymoo's genetic algorithm, with its documented operators for integers."""

    name = "pymoo-ga"

    class Options(Settings):
        population: int = Field(20, ge=2, le=10_000)
        """The individuals that survive, and the offspring of each generation."""

    def start(self) -> None:
        from caos_pymoo.algorithm import genetic_algorithm

        self.algorithm = genetic_algorithm(self.domain, self.rng, self.options.population)
        self.asked = False
        self.waiting: list[Result] = []

    def ask(self) -> list[Point]:
        self.asked = True
        offspring = self.algorithm.ask()  # None once it can breed nothing new.
        return [] if offspring is None else [self.domain.decode(x) for x in offspring.get("X")]

    def tell(self, results: Sequence[Result]) -> None:
        from caos_pymoo.algorithm import admit

        # pymoo takes whatever it is told first for the whole first generation.
        self.waiting += results
        if self.asked:
            admit(self.algorithm, self.domain, self.waiting)
            self.waiting = []


@hookimpl
def caos_optimisers() -> list[type[Optimiser]]:
    return [PymooGA]
