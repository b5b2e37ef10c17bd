"""A million draws of configs/gauge_block.yaml against NumPy, as whole processes on one core."""
import os

from support.measure import ROOT, SCRATCH, execute, interleave, print_table, ratios, sample, spread

PYTHON = os.environ.get("PEER_PYTHON", "/usr/bin/python3")
RIVAL = ROOT / "tests/bench/peers/gauge_block.py"

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
runs = interleave({
    "mhsample": lambda: sample("gauge_block"),
    "NumPy, the same work": lambda: execute(PYTHON, RIVAL, SCRATCH / "draws.npy"),
    "NumPy, the measurand alone and nothing stored": lambda: execute(PYTHON, RIVAL),
}, 5)
ours = [run.seconds for run in runs["mhsample"]]
print_table(["Program", "ms", "mhsample's share of that", "sd"], [
    [name, spread(1000 * run.seconds for run in own),
     spread(ratios(ours, [run.seconds for run in own])),
     f"{own[0].output['parameters']['excess']['sd']:.2f}"] for name, own in runs.items()])
