"""The conformance suite for optimisers: call `check_optimiser(MyOptimiser)` in any test."""

from caos_core.testing.checks import check_optimiser

__all__ = ["check_optimiser"]
