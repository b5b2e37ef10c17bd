"""What checkpoints cost. They cannot be turned off, so the default schedule is set against one
every 50 ms. The difference is an upper bound on the default's cost."""
import shutil
from functools import partial

from support.measure import (MHSAMPLE, QUICK, ROOT, RUN, execute, interleave, print_table, ratios,
                             spread)


def seconds(length, thin, *options):
    """Of sampling. Nearly all of the run is burn-in, which keeps the summary short."""
    shutil.rmtree(RUN, ignore_errors=True)
    keys = {"N": 64, "M": length, "M0": length - 100 * thin, "thin": thin, "output.export": []}
    settings = [word for key in keys for word in ("--set", f"{key}={keys[key]}")]
    return execute(MHSAMPLE, ROOT / "configs/gamma_product.yaml", "-o", RUN, "--quiet",
                   "--threads", 1, *settings, *options).sampling


def compare(label, length, thin):
    run = partial(seconds, length // 10 if QUICK else length, thin)
    usual, often = interleave({"usual": run, "often": partial(run, "--checkpoint-every", 0.05)},
                              9).values()
    return [label, spread(usual), spread(ratios(often, usual))]


print_table(["Rows stored", "Seconds", "With a checkpoint every 50 ms, times as long"],
            [compare("One in 100", 3_000_000, 100), compare("All", 400_000, 1)])
