from typing import Literal

import openpyxl
import pytest

from caos_core import Decidable, Model, Objective, Registry, Settings, load


class Shop(Settings):
    name: str
    size: Decidable[float] = 1.0
    staff: Decidable[int] = 1
    service: Decidable[Literal["first come", "s,S", "edf"]] = "edf"
    open: Decidable[bool] = True
    demand: float | str = 0.0
    holding_cost: float = 0.0


class Chain(Model):
    class Config(Settings):
        shops: tuple[Shop, ...]

    name = "chain"
    objectives = (Objective("cost"),)

    def evaluate(self, point, seed):
        return {"cost": 0.0}


@pytest.fixture(scope="session")
def registry():
    return Registry()


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Write text or bytes as a file, or rows (or rows by sheet) as a workbook."""
    monkeypatch.chdir(tmp_path)

    def save(content, name="shops.csv"):
        if isinstance(content, str | bytes):
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
            return name
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in (content if isinstance(content, dict) else {"Sheet": content}).items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        name = name.replace(".csv", ".xlsx")
        book.save(tmp_path / name)
        return name

    return save


@pytest.fixture
def chain(registry):
    return lambda scenario, **keywords: load(scenario, model=Chain, registry=registry, **keywords)


@pytest.fixture
def shops(save, chain):
    """The scenario whose shops are in a file of this content, read with these settings."""

    def shops(content, **reading):
        return chain({"shops": save(content), "reading": {"shops": reading}}).scenario

    return shops
