#!/bin/sh
# One rcrisk process for each GPU, on two nodes. Submit it from the checkout, after running
# `scripts/setup cuda12` once:  sbatch scripts/slurm.sbatch configs/s420.yaml
#SBATCH --job-name=rcrisk
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --gres=gpu:4
#SBATCH --time=01:00:00
#SBATCH --requeue

# --ntasks-per-node=1 works too, and so does --gpus-per-task=1 in place of --gres.
# The processes find each other through SLURM's environment. --resume lets a requeued job go on.
srun --kill-on-bad-exit .venv/bin/rcrisk simulate "$1" --samples 1e9 --device gpu --resume
