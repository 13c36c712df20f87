"""The hub-and-spoke (HAS) model: one hub supplies spokes by vehicle."""

from caos_core import Model, hookimpl
from caos_models.has.model import HubAndSpoke

__all__ = ["HubAndSpoke"]


@hookimpl
def caos_models() -> list[type[Model]]:
    return [HubAndSpoke]
