"""Plugins as pip leaves them on disk, and as single files."""

import os
import sys
from textwrap import dedent

import pytest

from caos_core import InputError, Registry

SEARCH = """
from caos_core import Optimiser, hookimpl

class Search(Optimiser):
    name = "{name}"

    def ask(self):
        return [self.domain.sample(self.rng)]

    def tell(self, results):
        pass

@hookimpl
def caos_optimisers():
    return [Search]
"""
BAD = SEARCH.format(name="bad")
FAULTS = {
    "missing import": (
        "\nimport not_installed",
        "failed to load: ModuleNotFoundError: No module named 'not_installed' (bad.py, line 2)",
    ),
    "syntax": ("def broken(:", "failed to load: SyntaxError"),
    "exit": ("raise SystemExit(3)", "failed to load: SystemExit: 3 (bad.py, line 1)"),
    "hook raises": (BAD.replace("[Search]", "1 / 0"), "division by zero (bad.py, line 15)"),
    "misspelt hook": (
        BAD.replace("caos_optimisers", "caos_optimizers"),
        "unknown hook 'caos_optimizers'; did you mean 'caos_optimisers'?",
    ),
    "unmarked hook": (BAD.replace("@hookimpl", ""), "caos_optimisers is not marked @hookimpl"),
    "no hook": ("", "no function is marked @hookimpl"),
    "hook with an argument": (BAD.replace("optimisers()", "optimisers(x)"), "'x'"),
    "no return": (BAD.replace("return [Search]", "[Search]"), "should return a list, not None"),
    "no list": (BAD.replace("[Search]", "Search"), "should return a list, not <class"),
    "wrong hook": (BAD.replace("caos_optimisers", "caos_models"), "not a subclass of Model"),
    "no tell": (BAD.replace("def tell", "def told"), "Search lacks tell"),
    "no name": (BAD.replace("name =", "title ="), "Search has no name"),
    "odd abilities": (BAD.replace("name =", "abilities = name ="), "with Abilities(...)"),
    "a built-in's name": (SEARCH.format(name="ga"), "name 'ga' is already used by caos-platform"),
    "a plugin's name": (SEARCH.format(name="good"), "name 'good' is already used by also-good 1.2"),
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    site = tmp_path / "site"
    site.mkdir()
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)

    def install(module, source):
        (site / f"{module}.py").write_text(source)
        info = site / f"{module}-1.2.dist-info"
        info.mkdir()
        name = module.replace("_", "-")
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.2\n")
        (info / "entry_points.txt").write_text(f"[caos]\n{module} = {module}\n")

    yield install
    for file in site.glob("*.py"):
        sys.modules.pop(file.stem, None)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_plugin_is_named_and_the_rest_works(install, fault):
    source, words = FAULTS[fault]
    install("also_good", SEARCH.format(name="good"))
    install("bad", source)
    install("last", SEARCH.format(name="last"))

    registry = Registry()

    [reported] = [fault for fault in registry.faults if "1.2" in fault]
    assert reported.startswith("plugin bad (bad 1.2): ")
    assert words in reported
    sources = {name: entry.source for name, entry in registry.entries["optimiser"].items()}
    assert (sources["good"], sources["last"]) == ("also-good 1.2", "last 1.2")
    assert sources["ga"].startswith("caos-platform ")
    with pytest.raises(InputError, match=r"(?s)unknown optimiser 'bad'.*plugin bad \(bad 1\.2\)"):
        registry.optimiser("bad")


def test_a_plugin_keeps_its_sound_entries(install):
    install("mixed", SEARCH.format(name="sound").replace("[Search]", "[int, Search]"))
    registry = Registry()
    assert registry.optimiser("sound").__module__ == "mixed"
    assert "plugin mixed (mixed 1.2): int is not a subclass of Optimiser" in registry.faults


def test_a_run_goes_on_beside_a_faulty_and_a_talkative_plugin(install, caos):
    install("bad", "import not_installed")
    install("talkative", 'print("hello")' + SEARCH.format(name="talk"))
    done = caos("run", "--model", "op1", "--optimiser", "talk", "--budget", 20, "--json")
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("{")
    assert "warning: plugin bad (bad 1.2): failed to load" in done.stderr


def test_a_faulty_file_is_an_error(tmp_path):
    (tmp_path / "bad.py").write_text(FAULTS["misspelt hook"][0])
    (tmp_path / "notes.txt").touch()
    cases = {"bad.py": "unknown hook", "notes.txt": "not a Python file", "no.py": "no such file"}
    for name, words in cases.items():
        with pytest.raises(InputError, match=f"{name}: .*{words}"):
            Registry([tmp_path / name])


def test_files_hide_neither_modules_nor_each_other(tmp_path):
    files = [tmp_path / folder / "random.py" for folder in ("one", "two")]
    for file in files:
        file.parent.mkdir()
        file.write_text(SEARCH.format(name=file.parent.name))
    registry = Registry([*files, files[0]])
    assert [registry.find("optimiser", name).source for name in ("one", "two")] == [
        *map(str, files)
    ]
    assert hasattr(sys.modules["random"], "shuffle")


def test_a_single_file_serves_process_workers(tmp_path, caos):
    model = """
        import os
        from caos_core import Decidable, Decision, Model, Objective, Settings

        class BowlConfig(Settings):
            x: Decidable[int] = Decision(min=0, max=9)

        class Bowl(Model):
            name = "bowl"
            Config = BowlConfig
            objectives = [Objective("height")]
            random = False

            def evaluate(self, point, seed):
                height = (self.decided(point).x - 7) ** 2
                return {"height": height, "in_worker": os.getppid() != int(os.environ["TESTER"])}

        @hookimpl
        def caos_models():
            return [Bowl]
    """
    (tmp_path / "mine.py").write_text(SEARCH.format(name="mine") + dedent(model))
    run = ("run", "--plugin", "mine.py", "--model", "bowl", "--optimiser", "mine", "--workers", 2)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TESTER", str(os.getpid()))
        result = caos.json(*run, "--executor", "processes")
    assert result["point"] == {"x": 7}
    assert result["metrics"]["in_worker"]["mean"] == 1
