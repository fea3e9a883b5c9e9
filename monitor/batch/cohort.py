"""Runs one job per recording: here, on every core, or on a Dask cluster."""

import json
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from config.errors import InputError, import_extra
from monitor.batch.tasks import Task
from recordings.safe_write import replacing

Value = TypeVar("Value")

_CONNECT_TIMEOUT_S = 10
_RECEIPTS = ".finished"


@dataclass(frozen=True)
class Outcome(Generic[Value]):
    """A job's `value`, or the sentence that says why there is none."""

    task: Task
    value: Value | None = None
    problem: str | None = None
    skipped: bool = False


@dataclass(frozen=True)
class Workers:
    """`count` None is one process per core. `scheduler` is the address of a Dask scheduler."""

    count: int | None = None
    scheduler: str | None = None

    @contextmanager
    def executor(self, jobs: int) -> Iterator[Executor | None]:
        """None where the work is best done in this process."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        count = min(self.count or cores or 1, jobs)
        if self.scheduler is not None and jobs:
            with _dask_client(self.scheduler) as client:
                yield client.get_executor(pure=False)
        elif count > 1:
            # Forking would copy this process's threads and locks in whatever state they are.
            context = multiprocessing.get_context("spawn")
            pool = ProcessPoolExecutor(count, context, initializer=_end_quietly_on_interrupt)
            try:
                yield pool
            finally:
                pool.shutdown(cancel_futures=True)
        else:
            yield None


def _end_quietly_on_interrupt() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _dask_client(address: str) -> Any:
    distributed = import_extra("distributed", extra="cluster", purpose="--scheduler")
    try:
        return distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}.") from error


def run_cohort(
    job: Callable[[Task], Value], tasks: Sequence[Task], workers: Workers
) -> Iterator[Outcome[Value]]:
    """Outcomes as they finish. One that fails does not stop the others."""
    with workers.executor(len(tasks)) as executor:
        if executor is None:
            yield from (_attempt(job, task) for task in tasks)
            return
        futures = {executor.submit(_attempt, job, task): task for task in tasks}
        for future in as_completed(futures):
            task = futures.pop(future)
            if future.cancelled() or future.exception() is not None:
                ended = future.cancelled() or isinstance(future.exception(), BrokenExecutor)
                cause = "it was stopped" if ended else future.exception()
                yield Outcome(task, problem=f"The worker on {task.path} failed: {cause}.")
            else:
                yield future.result()


def _attempt(job: Callable[[Task], Value], task: Task) -> Outcome[Value]:
    try:
        return Outcome(task, job(task))
    except InputError as error:
        return Outcome(task, problem=str(error))


def resume_cohort(
    job: Callable[[Task], dict[str, Any]],
    tasks: Sequence[Task],
    workers: Workers,
    *,
    folder: Path,
    variant: object,
    force: bool = False,
) -> Iterator[Outcome[dict[str, Any]]]:
    """Like `run_cohort`, for a job that writes `<name>.csv` into `folder` and returns JSON.

    A task is skipped if it was finished with the same files, settings and `variant`.
    """
    fingerprints = {task: task.fingerprint(variant) for task in tasks}
    waiting = []
    for task in tasks:
        receipt = {} if force else _read_receipt(folder, task)
        if receipt.get("fingerprint") == fingerprints[task] and "value" in receipt:
            yield Outcome(task, receipt["value"], skipped=True)
        else:
            waiting.append(task)
    for outcome in run_cohort(job, waiting, workers):
        if outcome.problem is None:
            task = outcome.task
            receipt = {"fingerprint": fingerprints[task], "value": outcome.value}
            receipt["size"] = (folder / f"{task.name}.csv").stat().st_size
            with replacing(folder / _RECEIPTS / f"{task.name}.json") as scratch:
                scratch.write_text(json.dumps(receipt), "utf-8")
        yield outcome


def _read_receipt(folder: Path, task: Task) -> dict[str, Any]:
    """Empty unless the result that it describes is still there, whole."""
    try:
        receipt = dict(json.loads((folder / _RECEIPTS / f"{task.name}.json").read_text("utf-8")))
        return receipt if receipt["size"] == (folder / f"{task.name}.csv").stat().st_size else {}
    except (OSError, ValueError, TypeError, KeyError):
        return {}
