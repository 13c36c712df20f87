"""A genetic algorithm on DEAP."""

from collections.abc import Sequence

from caos_core import Result
from caos_optimisers.parts.evolution import Evolution


class GeneticAlgorithm(Evolution):
    """Genetic algorithm: breeds plans by crossing whole groups, and keeps the best."""

    name = "ga"

    def survivors(self, candidates: Sequence[Result]) -> list[Result]:
        # Equal results mostly differ in a decision that has no effect, such as an idle vehicle.
        # Only the newest of them stays, or they would crowd out all variety.
        distinct = {result.rank: result for result in candidates}
        return [distinct[rank] for rank in sorted(distinct)[: self.options.population]]
