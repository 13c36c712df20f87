"""Format 1 of a run folder. A change that an older folder cannot satisfy needs a migration."""

import json
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

from caos_core.domain import Domain, Point
from caos_core.goals import Objective, Requirement
from caos_core.search.settings import Sampling

FORMAT = 1
APPLICATION_ID = int.from_bytes(b"CAOS")
DATABASE = "run.sqlite"
LOCK = "run.lock"
SHARE = np.dtype("<f8")

# The wide values have tables of their own, so that a scan of the history never reads them.
TABLES = """
CREATE TABLE run (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE points (id INTEGER PRIMARY KEY, vector TEXT NOT NULL);
CREATE TABLE evaluations (
    id INTEGER PRIMARY KEY,
    phase TEXT NOT NULL,
    point INTEGER NOT NULL REFERENCES points,
    proposer TEXT NOT NULL,
    replication INTEGER NOT NULL,
    seed INTEGER NOT NULL,
    objective REAL,
    error TEXT,
    seconds REAL NOT NULL,
    elapsed REAL NOT NULL
);
CREATE TABLE metrics (id INTEGER PRIMARY KEY REFERENCES evaluations, metrics TEXT NOT NULL);
CREATE TABLE parts (id INTEGER PRIMARY KEY REFERENCES evaluations, shares BLOB, details TEXT);
CREATE TABLE leaders (
    evaluations INTEGER PRIMARY KEY,
    seconds REAL NOT NULL,
    point INTEGER NOT NULL REFERENCES points,
    mean REAL NOT NULL,
    standard_error REAL,
    replications INTEGER NOT NULL,
    feasible INTEGER NOT NULL
);
"""


@dataclass(frozen=True, kw_only=True)
class Header:
    """What a run was asked to do. It never changes."""

    model: str
    scenario: str | None
    """Its name, or None for a model that was built in Python."""
    domain: Domain
    random: bool
    objectives: tuple[Objective, ...]
    requirements: tuple[Requirement, ...]
    optimiser: str
    options: dict[str, Any]
    """As given."""
    all_options: dict[str, Any]
    """With the defaults filled in, for the record."""
    planned_budget: int
    """The budget that the optimiser was told, which an extension leaves alone."""
    sampling: Sampling
    starts: tuple[Point, ...]
    timeout: float | None
    plugin_files: tuple[str, ...]
    """To remind the user. They are never loaded on the folder's word."""
    versions: dict[str, str]
    created: str


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, BaseModel):
        return dict(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return list(value) if isinstance(value, range) else str(value)


dumps = json.JSONEncoder(separators=(",", ":"), default=_plain).encode
