import os
import signal
import subprocess
import sys
from concurrent.futures import BrokenExecutor

import psutil
import pytest

from monitor.batch.workers import Workers

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")


def test_a_killed_worker_fails_only_its_own_work():
    works = [signal.SIGKILL, *[signal.SIGWINCH] * 7]  # A process passes over the second.
    results = list(Workers(2).run(signal.raise_signal, works))
    failed = [work for work, result in results if isinstance(result, BrokenExecutor)]
    assert (len(results), failed) == (8, [signal.SIGKILL])


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_workers_end_with_the_command(ending):
    script = (
        "import time; from monitor.batch.workers import Workers\n"
        "for _ in Workers(2).run(time.sleep, [0, 600, 600]): print(flush=True)"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as command:
        command.stdout.readline()
        workers = psutil.Process(command.pid).children()
        getattr(command, ending)()
        try:
            command.communicate(timeout=60)  # The pipe stays open while any worker lives.
        except subprocess.TimeoutExpired:
            for process in (*workers, command):
                process.kill()
            raise
    assert len(workers) >= 2
