"""Run jobs on all cores, with a progress bar."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from typing import Any, TypeVar

from tqdm import tqdm

Result = TypeVar("Result")


@cache
def _pool() -> ProcessPoolExecutor:
    # New processes with one thread each: faster on small matrices, and the sums do not depend on the number of cores.
    os.environ.update(dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
    return ProcessPoolExecutor(mp_context=get_context("spawn"))


def run_all(label: str, function: Callable[..., Result], jobs: Sequence[tuple[Any, ...]]) -> list[Result]:
    """The function's result for each job's arguments, in order."""
    return list(tqdm(_pool().map(function, *zip(*jobs, strict=True)), label, len(jobs)))
