"""Starting one process of a run on several hosts.

When a host is lost, JAX aborts the others from C++, where Python cannot catch it. So the work is
done in a child process, the worker. The process that the user started stays behind, to turn that
abort into a message and an exit status of 1.
"""

import os
import subprocess
import sys
import threading
from typing import NamedTuple

from typer import Exit

from rcrisk.base.errors import InputError, RunError

# The environment variable that tells a worker what it is.
_WORKER = "RCRISK_WORKER"
# A worker that exits with one of these has said for itself how it ended.
_ORDINARY_STATUSES = (0, 1, 2)
_STDIN = 0


class Cluster(NamedTuple):
    """The options for a run on several hosts. Under SLURM's `srun` none of them is needed."""

    coordinator: str | None = None  # HOST:PORT, where process 0 listens
    processes: int | None = None
    process_id: int | None = None  # from 0

    def _wanted(self) -> bool:
        """Return whether the run has several processes. Refuse options that do not fit together."""
        if all(value is None for value in self):
            # Under srun only: a batch script's own shell has SLURM_NTASKS too, but runs once.
            return int(os.environ.get("SLURM_STEP_NUM_TASKS", "1")) > 1
        if self.coordinator is None or self.processes is None or self.process_id is None:
            raise InputError(
                "Give --coordinator, --processes and --process-id together, or none of them."
            )
        _, colon, port = self.coordinator.rpartition(":")
        if not (colon and port.isdigit()):
            raise InputError("--coordinator: write HOST:PORT, with the host of process 0.")
        if not 0 <= self.process_id < self.processes:
            raise InputError("--process-id: must be from 0 to one less than --processes.")
        return self.processes > 1

    def enter(self) -> None:
        """Join the other hosts, if there are any.

        This returns only in the process that is to do the work. One that starts a worker waits for
        it, and then exits with its status.
        """
        if not self._wanted():
            return
        if not is_worker():
            raise Exit(_run_worker())
        from rcrisk.runtime import devices, hosts

        threading.Thread(target=_end_with_parent, daemon=True).start()
        devices.use_all_cores()
        hosts.join(self.coordinator, self.processes, self.process_id)


def is_worker() -> bool:
    """Return whether this is the child process that does one host's share of a run."""
    return _WORKER in os.environ


def _end_with_parent() -> None:
    """End this worker when its parent is gone.

    Its input is a pipe to which the parent writes nothing, so the read waits until that closes.
    """
    os.read(_STDIN, 1)
    os._exit(1)


def _run_worker() -> int:
    """Run the same command in a worker, and return its exit status."""
    command = [sys.executable, "-m", "rcrisk", *sys.argv[1:]]
    environment = os.environ | {_WORKER: "1"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment) as worker:
        status = worker.wait()
    if status not in _ORDINARY_STATUSES:
        raise RunError(
            "a process of this run was lost, or never joined it. Earlier results are whole. "
            "Check the hosts, then start all the processes again; `simulate` takes --resume."
        )
    return status
