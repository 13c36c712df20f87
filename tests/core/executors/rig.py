"""A model that misbehaves on request, and ways to watch the processes that it leaves."""

import ctypes
import os
import random
import signal
import subprocess
import time
from pathlib import Path

import psutil

from caos_core import Model, Objective
from caos_core.executors import Job


class Actor(Model):
    """Does what the point's `act` says, then returns the first draw from the seed."""

    name = "actor"
    objectives = (Objective("draw"),)

    def __init__(self, folder, *, releases_gil=False, start_up=0):
        self.folder = Path(folder)
        self.releases_gil = releases_gil
        self.start_up = start_up

    def prepare(self, say):
        time.sleep(self.start_up)

    def evaluate(self, point, seed):
        random.seed(seed)  # Global state, as in many a SimPy model.
        getattr(self, point["act"])()
        return {"draw": random.random(), "pid": os.getpid()}

    def rest(self):
        pass

    def nap(self):
        time.sleep(0.05)

    def throw(self):
        raise ValueError("no trucks")

    def exit(self):
        self._spawn()
        os._exit(3)

    def hang(self):
        self._spawn()
        ctypes.PyDLL(None).sleep(600)  # In compiled code, with the GIL held.

    def fork_and_die(self):
        if os.fork() == 0:
            time.sleep(600)
        os.kill(os.getpid(), signal.SIGKILL)

    def kill_parent(self):
        os.kill(os.getppid(), signal.SIGKILL)
        time.sleep(600)

    def hang_once(self):
        if not noted(self.folder):
            self.hang()

    def _spawn(self):
        child = subprocess.Popen(["sleep", "600"])
        for pid in (os.getpid(), child.pid):
            (self.folder / f"{pid}.pid").touch()


def jobs(*acts):
    return [Job({"act": act}, seed) for seed, act in enumerate(acts)]


def draw(seed):
    return random.Random(seed).random()


def attempts(executor, batch):
    finished = sorted(executor.run(batch))
    assert [position for position, _ in finished] == list(range(len(batch)))
    return [attempt for _, attempt in finished]


def verdicts(executor, batch):
    """Each job's error, or else its draw."""
    return [a.error or a.outcome.metrics["draw"] for a in attempts(executor, batch)]


def noted(folder):
    """The processes that have left a file of their number in `folder`."""
    return [int(file.stem) for file in Path(folder).glob("*.pid")]


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)


def assert_all_end(pids):
    assert pids
    wait_until(lambda: not any(map(alive, pids)), 10)
