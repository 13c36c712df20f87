"""A table that has been read."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from caos_core.errors import InputError
from caos_core.tables.cells import Column
from caos_core.tables.numbers import Numerals
from caos_core.tables.options import Source
from caos_core.tables.times import Times, read_times


@dataclass(frozen=True)
class Sheet:
    """The columns of a user's table, by key. Its rows count from 0, without the empty ones.

    Models outside CAOS can rely on `len`, `in`, `texts`, `numbers` and `fault`.
    """

    name: str
    """The file as the user spelt it, and the sheet where there are several."""
    columns: Mapping[str, Column]
    source: Source
    say: Callable[[str], None]
    comma_separated: bool

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    def texts(self, key: str) -> list[str]:
        """A column's cells as they were typed, without the space around them."""
        return self.columns[key].texts()

    def numbers(self, key: str, empty: float | None = None) -> NDArray[np.float64]:
        """A column's numbers. An empty cell is an error, unless `empty` is to stand for it."""
        return np.array(self.numerals([key]).read_all(self.columns[key], empty))

    def fault(self, row: int, key: str, cause: str) -> InputError:
        """An error that names a cell's file, row and column."""
        return self.columns[key].fault(row, cause)

    @property
    def rows(self) -> Sequence[int]:
        """The number that a spreadsheet gives each row."""
        return next(iter(self.columns.values())).rows

    def times(self, key: str, unit: int | None, clock: str | None = None) -> Times:
        """A column's times. If it holds only dates, the column `clock` has the times of day."""
        clocks = self.columns[clock] if clock else None
        return read_times(self.columns[key], clocks, unit, self.source, self.numerals([key]))

    def numerals(self, keys: Iterable[str]) -> Numerals:
        """A reader for the numbers of several columns."""
        columns = [self.columns[key] for key in keys]
        return Numerals(columns, self.source, self.say, self.comma_separated)

    def select(self, indices: Sequence[int]) -> Self:
        """The same table with only some of its rows, which keep their numbers."""
        numbers = self.rows
        rows = [numbers[index] for index in indices]
        columns = {
            key: replace(column, cells=[column.cells[index] for index in indices], rows=rows)
            for key, column in self.columns.items()
        }
        return replace(self, columns=columns)
