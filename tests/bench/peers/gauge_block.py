"""configs/gauge_block.yaml in NumPy. Given a file, it stores the draws there and summarises every
column, as mhsample does; otherwise it summarises the measurand alone."""
import json
import sys

import numpy as np

COUNT = 1_000_000
generator = np.random.default_rng(1)


def student_t(df, location, scale):
    return location + scale * generator.standard_t(df, COUNT)


def curvilinear_trapezoid(half_width, doubt):
    return (generator.uniform(half_width - doubt, half_width + doubt, COUNT)
            * generator.uniform(-1, 1, COUNT))


def summarise(draws):
    ordered = np.sort(draws)
    shortest = []
    for gap in (COUNT * 95 // 100, COUNT * 99 // 100):
        first = np.argmin(ordered[gap:] - ordered[:-gap])
        shortest.append([ordered[first], ordered[first + gap]])
    return {"mean": draws.mean(), "sd": draws.std(ddof=1), "shortest": shortest,
            "quantiles": [ordered[int(p * COUNT)] for p in (0.025, 0.5, 0.975)]}


x = {"standard": student_t(18, 50000623, 25),
     "difference": student_t(24, 215, 6),
     "random_effects": student_t(5, 0, 4),
     "systematic_effects": student_t(8, 0, 7),
     "expansion": generator.uniform(9.5e-6, 13.5e-6, COUNT),
     "temperature": generator.normal(-0.1, 0.2, COUNT),
     "cycle": 0.5 * np.sin(generator.uniform(-np.pi / 2, np.pi / 2, COUNT)),
     "expansion_gap": curvilinear_trapezoid(1e-6, 0.1e-6),
     "temperature_gap": curvilinear_trapezoid(0.05, 0.025)}
x["excess"] = (x["standard"] + x["difference"] + x["random_effects"] + x["systematic_effects"]
               - x["standard"] * (x["expansion_gap"] * (x["temperature"] + x["cycle"])
                                  + x["expansion"] * x["temperature_gap"]) - 5e7)
summary = {}
if len(sys.argv) > 1:
    columns = np.stack(list(x.values()))
    np.save(sys.argv[1], columns)
    summary["covariance"] = np.cov(columns[:-1]).tolist()
else:
    x = {"excess": x["excess"]}
summary["parameters"] = {name: summarise(draws) for name, draws in x.items()}
print(json.dumps(summary))
