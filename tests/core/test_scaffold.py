"""`caos init`."""

import json
import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

from caos_core import InputError, Registry
from caos_core.scaffold import copy_template, new_package

ROOT = Path(__file__).parents[2]
REGISTRY = Registry()


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("kind", ["optimiser", "model"])
@pytest.mark.parametrize("name", ["settings", "none", "my_2nd-try"])
def test_an_awkward_name_still_makes_a_plugin(kind, name):
    project, module, *_ = new_package(kind, name, REGISTRY).files
    assert tomllib.loads(project.read_text())["project"]["entry-points"]["caos"] == {
        name: module.stem
    }
    assert Registry([module]).find(kind, name).item.name == name


@pytest.mark.parametrize(
    "name",
    ["", "../up", "a/b", "Big", "two words", "7up", "end-", "a--b", 'q"', "é", "a\n", "x" * 41],
)
def test_a_name_must_suit_a_package(name, tmp_path):
    with pytest.raises(InputError, match="small letters, digits"):
        new_package("optimiser", name, REGISTRY)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "words"),
    [("ga", "already used by caos-platform"), ("core", "replace"), ("platform", "replace")],
)
def test_a_name_in_use_is_refused(name, words):
    with pytest.raises(InputError, match=words):
        new_package("optimiser", name, REGISTRY)


def test_nothing_is_written_if_one_file_exists():
    Path("mine").mkdir()
    Path("mine/test_caos_mine.py").write_text("precious")
    with pytest.raises(InputError, match=r"nothing was written.*test_caos_mine\.py"):
        new_package("optimiser", "mine", REGISTRY)
    assert [path.read_text() for path in Path("mine").iterdir()] == ["precious"]


def test_a_file_in_the_way_of_the_folder_is_named():
    Path("mine").write_text("precious")
    with pytest.raises(InputError, match="mine: cannot write there"):
        new_package("model", "mine", REGISTRY)


def test_a_template_is_copied_whole_and_commands_are_quoted():
    Path("source/tables").mkdir(parents=True)
    Path("source/scenario.toml").write_text('model = "toy"')
    Path("source/tables/costs.csv").write_bytes(b"a;b\r\n")
    made = copy_template(SimpleNamespace(name="toy", template=Path("source")), Path("my shop"))
    assert Path("my shop/tables/costs.csv").read_bytes() == b"a;b\r\n"
    assert made.commands[-1] == "caos run --scenario 'my shop/scenario.toml'"


def test_the_has_template_lands_in_the_current_folder_once(caos):
    assert "caos check --scenario scenario.toml" in caos("init", "has").stdout
    assert tomllib.loads(Path("scenario.toml").read_text())["model"] == "has"
    again = caos("init", "has")
    assert (again.returncode, "nothing was written" in again.stderr) == (2, True)


@pytest.mark.parametrize(
    ("what", "words"),
    [("model", "caos init model NAME"), ("modle", "did you mean 'model'"), ("op1", "no template")],
)
def test_a_slip_is_explained(caos, what, words):
    done = caos("init", what)
    assert done.returncode == 2
    assert words in done.stderr


def test_no_package_would_fetch_caos_by_name():
    made = new_package("optimiser", "mine", REGISTRY)
    for file in [made.folder / "pyproject.toml", *ROOT.glob("plugins/*/pyproject.toml")]:
        needs = tomllib.loads(file.read_text())["project"]["dependencies"]
        assert not [need for need in needs if re.match("caos", need, re.I)], file


@pytest.mark.packaging
def test_the_printed_commands_install_test_and_run_new_packages(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "env"], check=True)
    subprocess.run(
        ["env/bin/python", "-m", "pip", "install", "-q", "--no-compile", ROOT], check=True
    )
    environment = os.environ | {"PATH": f"{tmp_path}/env/bin{os.pathsep}{os.environ['PATH']}"}

    def shell(command):
        done = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    for kind, name in [("optimiser", "my-search"), ("model", "shop")]:
        install, test, run = json.loads(shell(f"caos init {kind} {name} --json"))["next"]
        assert install.startswith(str(tmp_path))
        shell(install)
        shell(test)
        assert json.loads(shell(f"{run} --budget 100 --json"))[kind] == name

    # A wheel must hold the module too, since an editable install hides what is left out.
    shell("python -m pip install --quiet --force-reinstall ./my-search && rm -r my-search")
    assert "caos-my-search 0.1.0" in shell("caos list")
