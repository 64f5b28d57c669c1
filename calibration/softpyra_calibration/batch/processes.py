"""Run tasks in several processes, where one that dies takes only its own task with it."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def in_processes(
    work: Callable[[Task], Result], tasks: Iterable[Task], jobs: int
) -> Iterator[tuple[Task, Result | None]]:
    """Each task with its result as it ends, or with None where its process died."""
    # One thread each: the processes already fill the cores, and so no sum depends on how many there are.
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    # A pool for each process, because a pool that loses one process fails every task that it holds.
    running: dict[Future[Result], tuple[Task, ProcessPoolExecutor]] = {}

    def start(task: Task, pool: ProcessPoolExecutor | None = None) -> None:
        pool = pool or ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _follow_parent)
        try:
            running[pool.submit(work, task)] = task, pool
        except BrokenProcessPool:
            pool.shutdown()
            start(task)

    waiting = iter(tasks)
    try:
        for task in islice(waiting, jobs):
            start(task)
        while running:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, pool = running.pop(future)
                following = list(islice(waiting, 1))
                if following:
                    start(following[0], pool)
                else:
                    pool.shutdown()
                yield task, None if isinstance(future.exception(), BrokenProcessPool) else future.result()
    finally:
        for _, pool in running.values():
            pool.shutdown(cancel_futures=True)
