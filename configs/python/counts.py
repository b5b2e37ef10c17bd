"""The likelihood of some Poisson counts, and how well a rate fits them."""

import math

COUNTS = [3, 6, 2, 4, 5, 1, 7, 3]


def log_likelihood(rate: float) -> tuple[float, float]:
    chi2 = sum((count - rate) * (count - rate) / rate for count in COUNTS)
    return sum(count * math.log(rate) - rate for count in COUNTS), chi2
