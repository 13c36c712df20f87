"""One self-contained HTML page about a run, or about several."""

from caos_core.report.writing import write_report

__all__ = ["write_report"]
