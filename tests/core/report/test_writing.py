import shutil

import plotly.graph_objects as go
import pytest

from caos_core import InputError
from caos_core.report import write_report
from tests.core.report.pages import (
    HOSTILE,
    body_of,
    charts_of,
    hostile_network,
    report,
    search,
    text_of,
)

PLUGIN = """
import pathlib, caos_core as caos
pathlib.Path("loaded").touch()

class Toy(caos.Model):
    name, self_contained, random, objectives = "toy", True, False, [caos.Objective("cost")]
    domain = caos.Domain([caos.Integer("x", 0, 5)])

    def evaluate(self, point, seed):
        print("a talkative model")
        return {"cost": point["x"]}

@caos.hookimpl
def caos_models():
    return [Toy]
"""


def test_a_plugin_is_loaded_on_the_users_word_and_not_the_folders(caos, tmp_path):
    (tmp_path / "toy.py").write_text(PLUGIN)
    caos.json("run", "--model", "toy", "--plugin", "toy.py", "--out", "run")
    (tmp_path / "loaded").unlink()

    assert caos("report", "run").stdout == "Wrote the report to run/report.html\n"
    assert not (tmp_path / "loaded").exists()
    assert "the toy model is not installed" in text_of(tmp_path / "run/report.html")

    answer = caos.json("report", "run", "--plugin", "toy.py", "--out", "new/toy.html")
    assert "If a decision changes" in text_of(tmp_path / answer["report"])


def test_several_folders_are_reported_in_the_current_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed in (0, 1):
        search(f"run{seed}", seed=seed, budget=20)
    assert write_report(["run0", "run1"]).resolve() == tmp_path / "report.html"


def test_a_moved_folder_gives_the_same_page(tmp_path):
    search(tmp_path / "run")
    first = report(tmp_path / "run").read_bytes()
    assert report(shutil.move(tmp_path / "run", tmp_path / "moved/run")).read_bytes() == first


@pytest.mark.parametrize(
    ("folder", "options", "words"),
    [
        ("nowhere", {}, "nowhere is not a run folder: there is no such folder"),
        ("empty", {}, "empty holds no run"),
        ("run/run.sqlite", {}, "name its folder"),
        ("damaged", {}, "damaged/run.sqlite cannot be read"),
        ("run", {"out": "run/run.sqlite"}, "should end in .html"),
        ("run", {"out": "run/run.sqlite/a.html"}, "cannot write it"),
        ("run", {"simulate": float("nan")}, "0 or more seconds"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(tmp_path, monkeypatch, folder, options, words):
    monkeypatch.chdir(tmp_path)
    search("run", budget=5)
    for name in ("empty", "damaged"):
        (tmp_path / name).mkdir()
    (tmp_path / "damaged/run.sqlite").write_text("not a database, and long enough to show it")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    with pytest.raises(InputError, match=words):
        write_report(folder, **options)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


def test_an_interruption_leaves_the_earlier_report(tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    search(tmp_path, budget=5)
    page = report(tmp_path)
    before = page.read_bytes(), sorted(tmp_path.iterdir())
    with pytest.raises(KeyboardInterrupt):
        report(tmp_path, say=interrupt)
    assert (page.read_bytes(), sorted(tmp_path.iterdir())) == before


def test_names_stay_text_and_figures_suit_plotlys_schema(tmp_path):
    hostile_network(tmp_path)
    page = write_report(tmp_path)
    assert all(name in text_of(page) for name in HOSTILE)
    assert not any(name in body_of(page) for name in HOSTILE if "<" in name)
    charts = charts_of(page)
    assert len(charts) == 8
    for chart in charts.values():
        go.Figure(chart)  # Raises at an unknown key or value.


def test_control_characters_are_spelt_out(tmp_path):
    search(tmp_path, {"names": ["a\u202eb", "c\x1b", "d"]})
    page = report(tmp_path)
    assert r"a\u202eb.stock" in text_of(page)
    assert not {"\u202e", "\x1b"} & set(body_of(page))
