"""Private stand-ins for the global generators, from which parts of Nevergrad draw."""
# ruff: noqa: NPY002

import random
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

_LOCK = threading.Lock()


class Generators:
    """One search's own states for `random` and `numpy.random`."""

    def __init__(self, seed: int) -> None:
        self.states = random.Random(seed).getstate(), np.random.RandomState(seed).get_state()

    @contextmanager
    def lent(self) -> Iterator[None]:
        # Nevergrad also warns of its own ordinary workings, such as clipping to bounds.
        with _LOCK, warnings.catch_warnings(action="ignore"):
            outer = _swap(*self.states)
            try:
                yield
            finally:
                self.states = _swap(*outer)


def _swap(python_state: Any, numpy_state: Any) -> tuple[Any, Any]:
    before = random.getstate(), np.random.get_state()
    random.setstate(python_state)
    np.random.set_state(numpy_state)
    return before
