"""Kills `anesmon run` at random moments, and prints each file with the seconds it had monitored.

The rows that it printed lie beside the file. Each monitor is a fork of this process, which spares
fifty starts of Python.
"""

import contextlib
import gc
import io
import json
import os
import random
import signal
import sys
import time
from pathlib import Path

import monitor.live.connections
import monitor.live.monitor
from ui.cli import main

AT_ONCE = 10
LONG_EVERY = 5


def start(case):
    """Returns the process and when its amplifier began, which is within a moment of the truth."""
    reading, writing = os.pipe()
    process = os.fork()
    if process == 0:
        os.dup2(os.open(case.with_suffix(".csv"), os.O_WRONLY | os.O_CREAT), 1)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        source = monitor.live.connections.open_source("sim")
        open_amplifier = source.open
        source.open = lambda: (open_amplifier(), os.write(writing, b"."))[0]
        monitor.live.connections.open_source = lambda _: source
        try:
            main(["run", "--source", "sim", "--headless", "--duration=600", f"--record={case}"])
        finally:
            os._exit(1)
    os.close(writing)
    os.read(reading, 1)
    os.close(reading)
    return process, time.monotonic()


def kill_all(folder, count):
    chance, running = random.Random(0), []
    waiting = [folder / f"{number}.anesmon" for number in range(count)]
    while waiting or running:
        if waiting and len(running) < AT_ONCE:
            case = waiting.pop()
            process, began = start(case)
            # Some die while they start, and some after their first index at 8 s.
            span_s = (12, 16) if len(waiting) % LONG_EVERY == LONG_EVERY - 1 else (0, 4)
            running.append((began + chance.uniform(*span_s), process, began, case))
            continue
        running.sort()
        due, process, began, case = running.pop(0)
        time.sleep(max(0, due - time.monotonic()))
        monitored_s = time.monotonic() - began
        os.kill(process, signal.SIGKILL)
        status = os.waitstatus_to_exitcode(os.waitpid(process, 0)[1])
        print(json.dumps([str(case), monitored_s, status]), flush=True)


if __name__ == "__main__":
    with contextlib.redirect_stdout(io.StringIO()):  # Loads everything once, for all forks.
        main(["run", "--source=sim", "--headless", "--duration=1", f"--record={sys.argv[1]}/first"])
    monitor.live.monitor.warm_up = lambda _: None
    gc.freeze()
    kill_all(Path(sys.argv[1]), int(sys.argv[2]))
