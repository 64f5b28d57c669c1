"""Run jobs on all cores, with a progress bar."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from tqdm import tqdm

from softpyra_calibration.batch.processes import in_processes, usable_cores

Result = TypeVar("Result")


def _run(function: Callable[..., Result], job: tuple[int, tuple[object, ...]]) -> tuple[Result]:
    return (function(*job[1]),)  # wrapped, since None stands for a process that died


def run_all(label: str, function: Callable[..., Result], jobs: Sequence[tuple[object, ...]]) -> list[Result]:
    """The function's result for each job's arguments, in order."""
    results: dict[int, Result] = {}
    work = partial(_run, function)
    for (number, _), done in tqdm(in_processes(work, enumerate(jobs), usable_cores()), label, len(jobs)):
        if done is None:
            raise OSError(f"{label}: the process of job {number + 1} died. Is there enough memory?")
        results[number] = done[0]
    return [results[number] for number in range(len(jobs))]
