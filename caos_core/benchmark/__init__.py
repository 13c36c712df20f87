"""Comparing optimisers over scenarios and seeds, on equal budgets."""

from caos_core.benchmark.suite import Case, Published, Suite

__all__ = ["Case", "Published", "Suite"]
