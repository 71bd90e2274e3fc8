#!/usr/bin/env bash
# One case on four nodes. Submit it again to carry on:  sbatch slurm.sh CASE.toml
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=16
#SBATCH --time=12:00:00
# Two minutes before the end, so that the run can write its checkpoint.
#SBATCH --signal=TERM@120
set -euo pipefail

# Load the MPI module that Condiff was built with, and activate its environment, here.
export OMP_NUM_THREADS=$SLURM_CPUS_PER_TASK
srun --mpi=pmix --cpus-per-task="$SLURM_CPUS_PER_TASK" --kill-on-bad-exit \
  condiff run "$1" --out "${1%.toml}"
