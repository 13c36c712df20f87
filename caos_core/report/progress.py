"""Progress curves of several runs, with bands over their seeds, and solvability profiles."""

from collections.abc import Sequence

import numpy as np

from caos_core.benchmark.profiles import BUDGET_FRACTIONS, losses, solvability
from caos_core.benchmark.results import ScenarioResult
from caos_core.presentation.wording import capital, sentences, words
from caos_core.report.history import Floats
from caos_core.report.page import Figure
from caos_core.report.plotly import Trace, colour, figure, trace

GRID_POINTS = 300
EARLY_SHARE = 0.05  # Of the evaluations; the scale need not hold the figures from before it.


def quartiles(curves: Sequence[Floats]) -> Floats:
    """Three rows: the lower quartile, median and upper quartile of the runs that have got so far.

    An entry is not finite where it depends on a run that had no feasible plan.
    """
    # NaN sorts last. np.nanquantile would lose a finite figure that has an infinite neighbour.
    ordered = np.sort(curves, axis=0)
    last = np.maximum((~np.isnan(ordered)).sum(axis=0) - 1, 0)
    ranks = np.outer([0.25, 0.5, 0.75], last)
    below, above = (
        np.take_along_axis(ordered, rounded(ranks).astype(int), axis=0)
        for rounded in (np.floor, np.ceil)
    )
    with np.errstate(invalid="ignore"):
        return np.asarray(below + (ranks % 1) * (above - below))


def progress_figure(result: ScenarioResult, colours: Sequence[str], caveat: str) -> Figure:
    """A curve for each optimiser, in the colour of its name's position among `colours`."""
    sign = result.objective.sign
    longest = max(run.evaluations or 0 for entry in result.standings for run in entry.runs)
    bands, lines, late = [], [], []
    for entry in result.standings:
        name, runs = entry.optimiser, entry.runs
        end = max(run.evaluations or 0 for run in runs)
        grid = np.unique(np.linspace(0, end, GRID_POINTS).round())
        low, median, high = rows = sign * quartiles([losses(run, sign, grid) for run in runs])
        lines.append(_line(name, grid, median, colours.index(name)))
        if runs[1:] and (known := np.isfinite(low) & np.isfinite(high)).any():
            bands.append(_band(name, grid[known], low[known], high[known], colours.index(name)))
        late += rows[:, grid >= min(EARLY_SHARE * longest, end)].ravel().tolist()

    shown = [value for value in late if np.isfinite(value)]
    room = 0.08 * (max(shown) - min(shown)) if shown else 0
    note = sentences(
        "Each line is the median over the seeds, and its band holds the middle half of them."
        if bands
        else "",
        caveat,
        "The earliest figures may lie beyond the scale." if room else "",
    )
    return figure(
        "The best so far",
        [*bands, *lines],
        "Evaluations",
        capital(words(result.objective.metric)),
        note=note,
        y_range=(min(shown) - room, max(shown) + room) if room else None,
    )


def solvability_figure(
    results: Sequence[ScenarioResult], colours: Sequence[str], relative_gap: float
) -> Figure:
    lines = [
        _line(name, BUDGET_FRACTIONS, solved, colours.index(name))
        for name, solved in solvability(results, relative_gap).items()
    ]
    return figure(
        f"Solved to within {relative_gap:.0%} of the initial gap",
        lines,
        "Fraction of the budget",
        "Share of the runs",
        small=True,
        y_range=(-0.03, 1.03),
    )


def _line(name: str, x: Floats, y: Floats, shade: int) -> Trace:
    line = {"color": colour(shade), "width": 2, "shape": "hv"}
    # A dot at the end, as a search of a single batch has no line to show.
    marker = {"size": [0] * (len(x) - 1) + [8], "opacity": 1, "line": {"width": 0}}
    return trace(name, x, y, mode="lines+markers", line=line, marker=marker, legendgroup=str(shade))


def _band(name: str, x: Floats, low: Floats, high: Floats, shade: int) -> Trace:
    corners = np.repeat(x, 2)[1:]
    lower, upper = np.repeat(low, 2)[:-1], np.repeat(high, 2)[:-1]
    return trace(
        name,
        np.r_[corners, corners[::-1]],
        np.r_[lower, upper[::-1]],
        mode="none",
        fill="toself",
        fillcolor=colour(shade, 0.14),
        hoverinfo="skip",
        showlegend=False,
        legendgroup=str(shade),
    )
