"""The project as others install it, from an empty folder with a `models.py` of its own."""

import json
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.packaging
ROOT = Path(__file__).parent.parent


def pip(*words):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *map(str, words)], check=True)


def installed(source, folder):
    """A new environment with only the project installed. It borrows this one's dependencies."""
    venv.create(folder / "env")
    pip("--python", folder / "env/bin/python", "install", "--no-deps", source)
    [packages] = folder.glob("env/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    work = folder / "work"
    work.mkdir()
    for name in ("models", "optimisers", "plugins"):
        (work / f"{name}.py").write_text("raise SystemExit('the wrong module')")

    def run(program, *words):
        return subprocess.check_output([folder / "env/bin" / program, *words], cwd=work, text=True)

    assert str(packages) in run("python", "-c", "import caos_models; print(caos_models.__file__)")
    return run


def test_a_wheel_does_the_main_job(tmp_path):
    pip("wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
    [wheel] = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    packages = {name.split("/")[0] for name in names if ".dist-info" not in name}
    assert packages == {"caos_core", "caos_models", "caos_optimisers"}
    assert all(f"{package}/py.typed" in names for package in packages)

    run = installed(wheel, tmp_path)
    main_job = ["run", "--model", "has", "--optimiser", "hybrid-serial", "--out", "a", "--json"]
    assert json.loads(run("caos", *main_job))["metrics"]["total_cost"]["mean"] <= -19.3
    run("caos", "report", "a")
    run("caos", "init", "has")
    assert (tmp_path / "work/a/report.html").exists()
    assert (tmp_path / "work/scenario.toml").exists()


def test_an_install_from_git_finds_all_its_parts(tmp_path):
    run = installed(f"git+{ROOT.as_uri()}", tmp_path)
    assert json.loads(run("caos", "list", "--json"))["faults"] == []
    solved = json.loads(run("caos", "solve", "--model", "op1", "--json"))
    assert solved["metrics"]["total_cost"]["mean"] == 1058
