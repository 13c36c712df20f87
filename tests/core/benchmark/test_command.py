import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

PLUGIN = ["--plugin", str(Path(__file__).with_name("rig.py"))]


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_alive(process_id):
    try:
        os.kill(process_id, 0)
    except ProcessLookupError:
        return False
    return True


def test_a_plugin_joins_by_name_with_labels_and_options(caos, tmp_path):
    (tmp_path / "calm.toml").write_text('model = "bowl"\nnoise = 0')
    flags = "--scenario calm.toml --optimiser countdown,[b]\x1b=countdown --budget 5 --seeds 1"
    options = ["--option", "first=20", "--option", "[b]\x1b:first=10", "--out", "b", *PLUGIN]
    [scenario] = caos.json("benchmark", *flags.split(), *options)["scenarios"]
    assert [row["median"] for row in scenario["optimisers"]] == [16, 6]

    (tmp_path / "calm.toml").unlink()
    shown = caos("benchmark", "--out", "b", *PLUGIN).stdout
    assert "\n[b]\\x1b " in shown
    assert "16.0000" in shown


def test_bad_input_makes_no_folder(caos, tmp_path):
    done = caos("benchmark", "table4", "--option", "ga:populaton=3")
    assert (done.returncode, done.stdout) == (2, "")
    assert "did you mean 'population'" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
def test_ctrl_c_ends_the_workers_and_the_benchmark_goes_on_later(caos, tmp_path):
    (tmp_path / "slow.toml").write_text('model = "bowl"\nnoise = 0\nnap = 600')
    flags = "--scenario slow.toml --optimiser countdown --budget 5 --seeds 2 --workers 2 --out b"
    words = [caos.program, "benchmark", *flags.split(), *PLUGIN]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_for(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
            assert "in use" in caos("benchmark", "--out", "b", *PLUGIN).stderr
            process.send_signal(signal.SIGINT)
            assert process.wait(10) == 130
        finally:
            process.kill()
        assert "To go on: caos benchmark --out b --plugin" in process.stderr.read()
    wait_for(lambda: not any(is_alive(int(file.stem)) for file in tmp_path.glob("*.pid")))

    (tmp_path / "awake").touch()
    [scenario] = caos.json("benchmark", "--out", "b", "--workers", 1, *PLUGIN)["scenarios"]
    assert [run["value"] for run in scenario["optimisers"][0]["runs"]] == [26, 26]
