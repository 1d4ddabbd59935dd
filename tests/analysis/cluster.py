"""A Dask scheduler and its workers, each a process on loopback."""

import subprocess
import sys
from contextlib import ExitStack, contextmanager

_SCHEDULER = """
import asyncio, distributed
async def main():
    async with distributed.Scheduler(
        host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(main())
"""
_WORKER = """
import asyncio, distributed, sys
async def main():
    async with distributed.Worker(
        sys.stdin.readline().strip(), host="127.0.0.1", nthreads=1, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as worker:
        print(worker.address, flush=True)
        await worker.finished()
asyncio.run(main())
"""


@contextmanager
def cluster(workers):
    """The scheduler's address, and the processes: the scheduler first."""
    with ExitStack() as stack:
        processes = []
        for code in [_SCHEDULER] + [_WORKER] * workers:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
            processes.append(stack.enter_context(subprocess.Popen([sys.executable, "-c", code], text=True, **pipes)))
            stack.callback(processes[-1].kill)
        address = processes[0].stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        for worker in processes[1:]:
            print(address, file=worker.stdin, flush=True)
        for worker in processes[1:]:
            assert worker.stdout.readline().startswith("tcp://127.0.0.1:")
        yield address, processes
