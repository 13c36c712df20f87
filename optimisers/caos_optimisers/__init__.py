"""The built-in optimisers."""

from caos_core import Optimiser, hookimpl
from caos_optimisers.blockwise import Blockwise
from caos_optimisers.ga import GeneticAlgorithm
from caos_optimisers.hybrid_parallel import HybridParallel
from caos_optimisers.hybrid_serial import HybridSerial
from caos_optimisers.nsga2 import NSGA2
from caos_optimisers.random_search import RandomSearch
from caos_optimisers.tabu import Tabu

__all__ = [
    "NSGA2",
    "Blockwise",
    "GeneticAlgorithm",
    "HybridParallel",
    "HybridSerial",
    "RandomSearch",
    "Tabu",
]


@hookimpl
def caos_optimisers() -> list[type[Optimiser]]:
    return [Blockwise, GeneticAlgorithm, Tabu, HybridSerial, HybridParallel, NSGA2, RandomSearch]
