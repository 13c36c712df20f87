"""A scenario's data, and where it came from."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from caos_core.errors import Place
from caos_core.settings import spell


@dataclass
class Scenario:
    """The keys of a scenario apart from `model`, as plain data that JSON can hold."""

    name: str
    """The bundled name, or the file as the user spelt it."""
    data: dict[str, Any]
    folder: Path = field(default_factory=Path)
    """What paths in the scenario are relative to."""
    notices: list[str] = field(default_factory=list)
    """What the user should know of how their files were read."""

    def locate(self, place: Place) -> str:
        """Word a path into `data` as a place in the user's files."""
        return f"{self.name}: {spell(place, self.data)}" if place else self.name
