# Measurement uncertainty with correlated inputs: a power meter's loss, in ppm (JCGM 101, 9.4)
# Published: 150.0, sd 120.5, shortest 95% [12.6, 397.5].
target:
  type: formula
  data:
    estimate: [0.010, 0]
    covariance: [[25e-6, 22.5e-6], [22.5e-6, 25e-6]]    # sds 0.005, correlation 0.9
  parameters:
    reflection: {size: 2, prior: "multi_normal(estimate, covariance)"}
derived:
  loss: 1e6 * dot_self(reflection)
coverage: [95]
M: 62500                        # of 16 chains: a million draws
output: {export: []}
seed: 1
