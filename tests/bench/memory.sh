#!/bin/bash
# The memory that it takes to sample a store of GIGABYTES (4), and to summarise it under a cap of
# 1 GB on the address space. The store goes under TMPDIR.
set -eu
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

# peak COMMAND...: prints its largest resident size and its time.
peak() {
    python3 -c 'import resource, subprocess, sys, time
began = time.monotonic()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
kilobytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(f"{kilobytes / 1024:.0f} MB at the peak, {time.monotonic() - began:.1f} s")' "$@"
}

# A row of 64 chains of 8 parameters is 64 * (8 * 8 + 9) bytes. With nearly all of them burn-in the
# run's own summary is small, so its peak is that of sampling.
rows=$((${GIGABYTES:-4} * 1000000000 / (64 * 73)))
cat >"$scratch/spec.yaml" <<END
target: {type: normal, mean: [0, 0, 0, 0, 0, 0, 0, 0], sd: 1}
jump: {type: gaussian_random_walk, sd: 0.8}
M: $rows
M0: $((rows - 100))
N: 64
output: {export: []}
END

sampling=$(peak "$MHSAMPLE" run "$scratch/spec.yaml" -o "$scratch/run" --quiet --threads 2)
echo "sampling a store of $(du -sm --apparent-size "$scratch/run" | cut -f1) MiB: $sampling"
summary=$(ulimit -v 1000000 && peak "$MHSAMPLE" summary "$scratch/run" --burn-in 0 --quiet --threads 2)
echo "summarising all of it under a 1 GB cap: $summary"
