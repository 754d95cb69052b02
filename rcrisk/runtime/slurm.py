"""Reading SLURM's environment variables: this process's place in a cluster run, and its GPUs.

SLURM is the job scheduler of many clusters. It calls a host a node, and each process that its
command `srun` starts a task.
"""

import math
import os
import re
from collections.abc import Mapping

from jax._src.clusters import OmpiCluster, SlurmCluster


def is_task() -> bool:
    """Return whether SLURM started this process.

    Processes that mpirun starts inside a job inherit SLURM's variables, which are not about them.
    """
    return SlurmCluster.is_env_present() and not OmpiCluster.is_env_present()


def place() -> tuple[str, int, int]:
    """Return the coordinator's address, the number of processes, and this process's index.

    They are read from the environment of a SLURM job, in the same way as JAX reads them.
    """
    coordinator = os.environ.get("JAX_COORDINATOR_ADDRESS")
    if not coordinator:
        port = os.environ.get("JAX_COORDINATOR_PORT")
        coordinator = SlurmCluster.get_coordinator_address(None, port)
    return coordinator, SlurmCluster.get_process_count(), SlurmCluster.get_process_id()


def node_count(environment: Mapping[str, str]) -> int:
    """Return the number of nodes (computers) that a SLURM job's processes are on, by default 1."""
    return int(environment.get("SLURM_STEP_NUM_NODES") or environment.get("SLURM_NNODES") or 1)


def _most_tasks_on_a_node(environment: Mapping[str, str]) -> int:
    """Return the most tasks (processes) that a SLURM job has on any one node (computer).

    SLURM writes `2(x3),1` for two tasks on each of three nodes, and one on a fourth. If it says
    nothing, the tasks are taken to be spread evenly.
    """
    counts = re.findall(r"(?:^|,)(\d+)", environment.get("SLURM_STEP_TASKS_PER_NODE", ""))
    if_even = math.ceil(int(environment["SLURM_NTASKS"]) / node_count(environment))
    return max(map(int, counts), default=if_even)


def _gpus_per_task(environment: Mapping[str, str]) -> int | None:
    """Return the number of GPUs that a SLURM job requested for each task, or None if not stated.

    SLURM_GPUS_PER_TASK is written as `1` or `a100:1`. SLURM_TRES_PER_TASK, which lists all
    resources, is written as `cpu=4,gres/gpu:1` or `gres/gpu:a100=1`.
    """
    match = re.search(r"(\d+)$", environment.get("SLURM_GPUS_PER_TASK", ""))
    if not match:
        match = re.search(r"gpu[^,]*[:=](\d+)(?:,|$)", environment.get("SLURM_TRES_PER_TASK", ""))
    return int(match[1]) if match else None


def gpus_of_task(environment: Mapping[str, str]) -> list[int] | None:
    """Return which of the visible GPUs this SLURM task should use, by position, or None for all.

    JAX's default is the one GPU whose position is the task's index on its node. That leaves the
    other GPUs idle if the task is alone there, and does not exist if SLURM shows each task only the
    GPUs that are allotted to it.
    """
    index_on_node = int(environment["SLURM_LOCALID"])
    tasks = _most_tasks_on_a_node(environment)
    granted = _gpus_per_task(environment)
    visible = environment.get("CUDA_VISIBLE_DEVICES")
    if visible is None:
        if granted or tasks == 1:
            return None
        return [index_on_node]
    visible_count = len([name for name in visible.split(",") if name.strip()])
    if visible_count == 0:
        return None
    # Shares are equal on every node, since all processes must take batches of one size.
    share = granted or max(visible_count // tasks, 1)
    share = min(share, visible_count)
    return [(index_on_node * share + offset) % visible_count for offset in range(share)]
