import csv
import json
import os
import pty
import shutil
import subprocess
import sys
from contextlib import suppress

import pytest

import caos_core

HAS = caos_core.Registry().model("has")
BEST = ["--set", "truck.count=4", "--set", "*.reorder_point=-60", "--set", "*.lots=10"]
SCENARIO = HAS.scenarios["printed-4-normal"].read_text()


def test_the_main_job(caos):
    done = caos("run", "--model", "has", "--optimiser", "hybrid-serial")
    assert (done.returncode, done.stderr) == (0, "")
    assert "95% interval, from 30 new replications" in done.stdout
    assert all(word in done.stdout for word in ("truck", "spoke-4", "holding"))
    [folder] = (caos.folder / "caos-runs").iterdir()
    result = caos.json("resume", folder)
    assert result["metrics"]["total_cost"]["mean"] <= -19.3
    assert 0 < result["metrics"]["total_cost"]["standard_error"] < 0.05
    assert result["evaluations"] == 3000
    assert caos.json("evaluate", "--plan", folder)["metrics"] == result["metrics"]


@pytest.mark.parametrize("scenario", HAS.scenarios)
def test_every_optimiser_runs_every_scenario_and_a_seed_fixes_the_result(scenario):
    data = caos_core.load(scenario).scenario.data | {"horizon": 500, "warm_up": 0}
    model = caos_core.load(data, model=HAS)
    for optimiser in ("ga", "tabu", "hybrid-serial", "hybrid-parallel"):
        one, two = (
            caos_core.run(model, optimiser, budget=45, validation=2, workers=n) for n in (1, 2)
        )
        assert one == two
        assert one.point in model.domain


def test_a_run_folder_needs_no_other_file(caos):
    (caos.folder / "net.toml").write_text(SCENARIO)
    caos.json("run", "--scenario", "net.toml", "--optimizer", "ga", "--budget", 40, "--out", "a")
    (caos.folder / "net.toml").unlink()
    shutil.move(caos.folder / "a", caos.folder / "b?#")
    assert caos.json("resume", "b?#", "--budget", 80)["evaluations"] == 80

    today = "truck.count=4,*.reorder_point=-60,*.lots=10"
    first, second = caos.json("compare", today, "b?#")["plans"]
    means = [plan["metrics"]["total_cost"]["mean"] for plan in (first, second)]
    assert second["differences"]["total_cost"]["mean"] == pytest.approx(means[1] - means[0])
    again = caos.json("run", "--model", "has", "--budget", 10, "--start", "b?#")
    assert again["start"]["point"] == second["point"]


def test_evaluate_sets_by_pattern_and_traces(caos):
    flags = [*BEST, "--set", "spoke-2.lots=9", "--replications", 1, "--trace", "events.csv"]
    measured = caos.json("evaluate", "--scenario", "printed-4-normal", *flags)
    assert [measured["point"][f"spoke-{n}.lots"] for n in (1, 2, 3)] == [10, 9, 10]
    assert measured["metrics"]["total_cost"]["standard_error"] is None
    with (caos.folder / "events.csv").open() as file:
        assert len(list(csv.DictReader(file))) > 4000


def test_an_impossible_requirement_shows_the_nearest_plan_and_exits_1(caos):
    done = caos("run", "--model", "has", "--budget", 60, "--require", "fill_rate>=1.5", "--json")
    assert (done.returncode, json.loads(done.stdout)["feasible"]) == (1, False)
    assert "no feasible plan" in done.stderr


def test_names_stay_text_in_the_terminal(caos):
    (caos.folder / "net.toml").write_text(SCENARIO.replace('"spoke"', '"[bold]:car:"'))
    assert "[bold]:car:-1" in caos("evaluate", "--scenario", "net.toml", *BEST).stdout


def test_output_survives_a_narrow_code_page(caos):
    done = caos("evaluate", "--model", "has", *BEST, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (done.returncode, "total_cost = -19.5" in done.stdout) == (0, True)


def test_list_says_where_each_entry_comes_from(caos):
    listed = caos.json("list")
    [ga] = [entry for entry in listed["optimisers"] if entry["name"] == "ga"]
    assert ga["source"].startswith("caos-platform")
    assert "population" in [option["name"] for option in ga["options"]]
    assert listed["faults"] == []


def test_progress_is_drawn_on_a_terminal(caos):
    ours, theirs = pty.openpty()
    words = [caos.program, "run", "--model", "has", "--budget", "50", "--json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    process = subprocess.Popen(
        words, cwd=caos.folder, stdout=subprocess.PIPE, stderr=theirs, env=environment
    )
    os.close(theirs)
    drawn = b""
    with suppress(OSError):
        while chunk := os.read(ours, 4096):
            drawn += chunk
    os.close(ours)
    assert json.loads(process.communicate()[0])["evaluations"] == 50
    assert b"50/50" in drawn
    assert b"best so far" in drawn


def test_help_imports_nothing_heavy():
    script = (
        "import sys, caos_core.cli; caos_core.cli.build_app();"
        "print(*{'numpy', 'pydantic', 'numba', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run --model hass", "unknown model 'hass'; did you mean 'has'?"),
        ("run --model has --optimiser tabbu", "did you mean 'tabu'?"),
        ("run --model has --optimiser ga --option populaton=4", "did you mean 'population'?"),
        ("run --model has --optimiser ga --option population=x", "population: should be a valid"),
        ("run --model has --budget 0", "--budget: should be greater than 0"),
        ("run --model has --minimise totalcost", "did you mean 'total_cost'?"),
        ("run --scenario printed-4-norml", "did you mean 'printed-4-normal'?"),
        ("run --scenario gone.toml", "gone.toml: no such file"),
        ("run --scenario bad.toml", "bad.toml: vehicles[truck].count: the range is empty"),
        ("evaluate --model has --set truck.count=4", "no value for spoke-1."),
        ("evaluate --model has --set *.lot=4", "did you mean '*.lots'?"),
        ("resume nowhere", "there is no such folder"),
    ],
)
def test_bad_input_gets_a_short_message_and_leaves_no_folder(caos, words, message):
    (caos.folder / "bad.toml").write_text(SCENARIO.replace("min = 1, max = 10", "min = 9, max = 1"))
    done = caos(*words.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert len(done.stderr.splitlines()) == 1
    assert not (caos.folder / "caos-runs").exists()
