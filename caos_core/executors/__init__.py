"""Where evaluations run: here, in threads, in processes or on a cluster."""

from caos_core.executors.base import Attempt, Executor, Inline, Job
from caos_core.executors.choice import Workers, open_executor

__all__ = ["Attempt", "Executor", "Inline", "Job", "Workers", "open_executor"]
