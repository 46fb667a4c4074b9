#!/usr/bin/env bash
# Runs `gfn-gpu compare` as a Slurm job array with one shard for each task, and then merges them.
#
#   examples/slurm/compare.sh 8 phylo_ds1 phylo_ds2 --objectives tb,fl-db --seeds 4 --out grid
#
# Every node must see the working directory and have gfn-gpu on its PATH. Slurm reads further
# options from the environment, such as SBATCH_PARTITION and SBATCH_TIMELIMIT; GRES=none asks for
# no GPU. At its time limit a task saves a checkpoint, and submitting again goes on from there.
set -euo pipefail
shards=$1
shift
# sbatch runs the command with sh, where only single quotes keep every character as it is.
command="gfn-gpu compare"
quote="'\\''"
for word in "$@"; do
    command+=" '${word//\'/"$quote"}'"
done
options=(--parsable --cpus-per-task="${CPUS:-4}" --gres="${GRES:-gpu:1}")

array=$(sbatch "${options[@]}" --job-name=gfn-shard --array="1-$shards" \
    --wrap="exec $command --shard \$SLURM_ARRAY_TASK_ID/$shards")
# The merge also runs whatever a shard left undone, so it asks for the same resources.
merge=$(sbatch "${options[@]}" --job-name=gfn-merge --dependency="afterany:${array%%;*}" --wrap="exec $command")
echo "Submitted array $array and merge $merge."
