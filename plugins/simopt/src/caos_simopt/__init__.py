"""The discrete problems of the SimOpt testbed, as one model."""

from caos_core import Model, hookimpl
from caos_simopt.model import SimOpt

__all__ = ["SimOpt"]


@hookimpl
def caos_models() -> list[type[Model]]:
    return [SimOpt]
