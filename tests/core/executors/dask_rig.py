"""A real Dask scheduler and workers, each a process that listens on 127.0.0.1 alone."""

import json
import subprocess
import sys

from tests.core.executors.rig import wait_until


class DaskCluster:
    def __init__(self, folder, root, *, allowed_failures=3):
        self.folder, self.root = folder, root
        self.workers = []
        file = folder / "scheduler.json"
        self.scheduler = self._start(
            f"Scheduler(port=0, scheduler_file={str(file)!r}, allowed_failures={allowed_failures}"
        )
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def add_worker(self, threads=1):
        call = f"Worker({self.address!r}, nthreads={threads}, local_directory={str(self.folder)!r}"
        self.workers.append(self._start(call))

    def _start(self, call):
        script = f"""
import asyncio, signal
from distributed import Scheduler, Worker

async def main():
    async with {call}, host="127.0.0.1", dashboard=False, dashboard_address="127.0.0.1:0") as node:
        loop = asyncio.get_running_loop()
        loop.add_signal_handler(signal.SIGTERM, lambda: loop.create_task(node.close()))
        await node.finished()

asyncio.run(main())
"""
        with (self.folder / "dask.log").open("a") as log:
            return subprocess.Popen([sys.executable, "-c", script], cwd=self.root, stderr=log)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()
