"""Running one command: what it prints, or its time and memory, start-up included."""

import os
import subprocess
import time
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    processor_s: float
    megabytes: float
    """That of its largest process."""

    def __str__(self):
        return f"{self.seconds:.1f} s ({self.processor_s:.1f} s of processor time), {self.megabytes:,.0f} MB"


def printed_by(*command, cwd=None):
    return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout.strip()


def timed(*command, status=0):
    started, environment = time.perf_counter(), os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, ending, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(ending)
    if process.returncode != status:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
