# A correlated normal by Gibbs sampling, one coordinate at a time
# Each coordinate's lag-1 autocorrelation is 0.7^2.
target:
  type: normal
  mean: [0, 0]
  covariance: [[1, 0.7], [0.7, 1]]
jump:
  type: blocks
  blocks:
    - type: gibbs
      parameters: ["x[1]"]
      conditional: normal(0.7 * x[2], sqrt(0.51))
    - type: gibbs
      parameters: ["x[2]"]
      conditional: normal(0.7 * x[1], sqrt(0.51))
M: auto
N: 3
start: [[0, 0], [5, 5], [10, 10]]
seed: 1
