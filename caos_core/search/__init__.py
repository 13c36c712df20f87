"""The one loop: search, then race the leaders, then validate the winner."""

from caos_core.search.settings import default_budget

__all__ = ["default_budget"]
