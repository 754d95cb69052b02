"""The start of one process in a run that is spread over several hosts (computers).

When a host is lost, JAX aborts the others from C++, where Python cannot catch it. So the work is
done in a child process, the worker. The process that the user started waits for the worker, and
turns such an abort into a message and an exit status of 1.
"""

import os
import subprocess
import sys
import threading
from typing import NamedTuple

from typer import Exit

from rcrisk.base.errors import InputError, RunError

# This environment variable is set in a worker process, and not in its parent.
_WORKER = "RCRISK_WORKER"
# The exit statuses of a worker that succeeded or printed its error. Any other means an abort.
_ORDINARY_STATUSES = (0, 1, 2)
_STDIN = 0


class Cluster(NamedTuple):
    """The options for a run on several hosts. Under SLURM's `srun` none of them is needed."""

    coordinator: str | None = None  # HOST:PORT, where process 0 listens
    processes: int | None = None  # the number of processes in the run
    process_id: int | None = None  # the index of this process, from 0

    def _wanted(self) -> bool:
        """Return whether the options, or else SLURM, ask for a run with several processes.

        Raise InputError if only some of the options are given, or one of them is invalid.
        """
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
        """Connect this process to the other hosts of the run, or do nothing if there are none.

        With several hosts, the method returns only in the worker, the child process that does the
        work. The process that the user started launches the worker, waits for it, and then exits
        with its status.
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
    """Wait until the parent process has ended, and then end this worker process at once.

    This runs in a background thread. The worker's standard input is a pipe to which the parent
    writes nothing, so a read blocks until the pipe closes.
    """
    os.read(_STDIN, 1)
    os._exit(1)


def _run_worker() -> int:
    """Run the current command line again in a child process, and return its exit status.

    Raise RunError if the child was aborted, as happens when another host of the run is lost.
    """
    command = [sys.executable, "-m", "rcrisk", *sys.argv[1:]]
    environment = os.environ | {_WORKER: "1"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment) as worker:
        status = worker.wait()
    if status not in _ORDINARY_STATUSES:
        raise RunError(
            "a process of this run was lost, or never joined it. Earlier results are unchanged. "
            "Check the hosts, then start all the processes again; `simulate` takes --resume."
        )
    return status
