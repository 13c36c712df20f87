"""The `command` model, for simulators in any language."""

from caos_core import Model, hookimpl
from caos_models.command.model import CommandModel

__all__ = ["CommandModel"]


@hookimpl
def caos_models() -> list[type[Model]]:
    return [CommandModel]
