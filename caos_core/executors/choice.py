"""Choosing the executor that suits a model."""

from typing import Literal

from pydantic import PositiveFloat, PositiveInt

from caos_core.executors.base import Executor, Inline
from caos_core.model import Model
from caos_core.settings import Settings


class Workers(Settings):
    """Where to evaluate. No result depends on it, apart from what `timeout` cuts off."""

    workers: PositiveInt | None = None
    executor: Literal["threads", "processes"] | None = None
    cluster: str | None = None
    timeout: PositiveFloat | None = None


def open_executor(model: Model, where: Workers) -> Executor:
    return Inline(model)
