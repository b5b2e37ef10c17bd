# Measurement uncertainty: calibrating a 100 g weight, in mg (JCGM 101, 9.3)
# Published: 1.234, sd 0.0755, shortest 95% [1.0834, 1.3825]. First order gives too small an sd, 0.0539.
target:
  type: formula                 # priors and no logp: the draws are exact
  parameters:
    reference: {prior: "normal(100000, 0.050)"}
    difference: {prior: "normal(1.234, 0.020)"}
    air_density: {prior: "uniform(1.10, 1.30)"}
    weight_density: {prior: "uniform(7000, 9000)"}
    reference_density: {prior: "uniform(7950, 8050)"}
derived:
  excess: >-
    (reference + difference)
    * (1 + (air_density - 1.2) * (1 / weight_density - 1 / reference_density)) - 100000
coverage: [95]
budget: true
convergence: {digits: 2}        # go on until excess is good to two digits of its sd
M: auto
seed: 1
