"""Starting one process of a run on several hosts.

When a host is lost, JAX aborts the others from C++. So the work is done in a child process, and
this one stays behind to turn that abort into a message and an exit status of 1.
"""

import os
import subprocess
import sys
import threading
from typing import NamedTuple

from typer import Exit

from rcrisk.base.errors import InputError, RunError

_WORKER = "RCRISK_WORKER"


class Cluster(NamedTuple):
    coordinator: str | None = None
    processes: int | None = None
    process_id: int | None = None

    def _wanted(self) -> bool:
        if all(value is None for value in self):
            # Under srun only: a batch script's own shell has SLURM_NTASKS too, but runs once.
            return int(os.environ.get("SLURM_STEP_NUM_TASKS", "1")) > 1
        if self.coordinator is None or self.processes is None or self.process_id is None:
            raise InputError(
                "Give --coordinator, --processes and --process-id together, or none of them."
            )
        if not self.coordinator.rpartition(":")[2].isdigit() or ":" not in self.coordinator:
            raise InputError("--coordinator: write HOST:PORT, with the host of process 0.")
        if not 0 <= self.process_id < self.processes:
            raise InputError("--process-id: must be from 0 to one less than --processes.")
        return self.processes > 1

    def enter(self) -> None:
        """Returns in the process that is to do the work."""
        if not self._wanted():
            return
        if not is_worker():
            raise Exit(_supervise())
        from rcrisk.runtime import devices, hosts

        threading.Thread(target=_end_with_parent, daemon=True).start()
        devices.use_all_cores()
        hosts.join(*self)


def is_worker() -> bool:
    return _WORKER in os.environ


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


def _supervise() -> int:
    command = [sys.executable, "-m", "rcrisk", *sys.argv[1:]]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, env=os.environ | {_WORKER: "1"}
    ) as worker:
        status = worker.wait()
    if status not in (0, 1, 2):
        raise RunError(
            "a process of this run was lost, or never joined it. Earlier results are whole. "
            "Check the hosts, then start all the processes again; `simulate` takes --resume."
        )
    return status
