"""What a model has to show, as plain data that the terminal and the HTML report both render.

All text is taken literally: there is no markup.
"""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from caos_core.estimates import Estimate

Cell = Estimate | bool | int | float | str | None


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str
    _: KW_ONLY
    title: str = ""
    warning: bool = False


@dataclass(frozen=True)
class Table:
    """Rows of cells. The terminal shortens a long table; files hold all of it."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    _: KW_ONLY
    note: str = ""


@dataclass(frozen=True)
class Series:
    """One line or set of bars. `error` is the half width of each value's interval."""

    name: str
    x: Sequence[float] | Sequence[str]
    y: Sequence[float]
    error: Sequence[float] | None = None


@dataclass(frozen=True)
class Chart:
    """Series on one pair of axes. The terminal leaves charts out."""

    title: str
    series: Sequence[Series]
    _: KW_ONLY
    style: Literal["line", "step", "bar", "points"] = "line"
    x_label: str = ""
    y_label: str = ""
    note: str = ""


Section = Text | Table | Chart
