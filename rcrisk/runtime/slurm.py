"""What SLURM's environment says of this task: who coordinates, and which GPUs are its own."""

import os
import re
from collections.abc import Mapping

from jax._src.clusters import OmpiCluster, SlurmCluster


def is_task() -> bool:
    """The ranks of an mpirun inside a job inherit SLURM's variables, which are not about them."""
    return SlurmCluster.is_env_present() and not OmpiCluster.is_env_present()


def place() -> tuple[str, int, int]:
    """The coordinator, the number of processes and this one's index, as JAX reads them."""
    coordinator = os.environ.get("JAX_COORDINATOR_ADDRESS") or (
        SlurmCluster.get_coordinator_address(None, os.environ.get("JAX_COORDINATOR_PORT"))
    )
    return coordinator, SlurmCluster.get_process_count(), SlurmCluster.get_process_id()


def nodes(environment: Mapping[str, str]) -> int:
    return int(environment.get("SLURM_STEP_NUM_NODES") or environment.get("SLURM_NNODES") or 1)


def _most_tasks_on_a_node(environment: Mapping[str, str]) -> int:
    """`2(x3),1` is two tasks on each of three nodes, and one on a fourth."""
    counts = re.findall(r"(?:^|,)(\d+)", environment.get("SLURM_STEP_TASKS_PER_NODE", ""))
    even = -(-int(environment["SLURM_NTASKS"]) // nodes(environment))
    return max(map(int, counts), default=even)


def _gpus_per_task(environment: Mapping[str, str]) -> int | None:
    """From `1` or `a100:1`; or from `cpu=4,gres/gpu:1` or `gres/gpu:a100=1`."""
    found = re.search(r"(\d+)$", environment.get("SLURM_GPUS_PER_TASK", "")) or re.search(
        r"gpu[^,]*[:=](\d+)(?:,|$)", environment.get("SLURM_TRES_PER_TASK", "")
    )
    return int(found[1]) if found else None


def own_gpus(environment: Mapping[str, str]) -> list[int] | None:
    """Positions among the GPUs that this task can see. None is all of them.

    JAX would take the one at the task's index on its node. That leaves the others idle if the task
    is alone there, and does not exist if SLURM shows each task only its own.
    """
    index, tasks = int(environment["SLURM_LOCALID"]), _most_tasks_on_a_node(environment)
    visible, granted = environment.get("CUDA_VISIBLE_DEVICES"), _gpus_per_task(environment)
    if visible is None:
        return None if granted or tasks == 1 else [index]
    if not (count := len([name for name in visible.split(",") if name.strip()])):
        return None
    # Shares are equal on every node, since all processes must take batches of one size.
    share = min(granted or max(count // tasks, 1), count)
    return [(index * share + offset) % count for offset in range(share)]
