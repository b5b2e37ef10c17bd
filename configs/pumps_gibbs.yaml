# Failure rates of ten pumps, by Gibbs sampling
# Exactly, beta has mean 2.397 and sd 0.695.
target:
  type: poisson_gamma
  data: ../data/pumps.csv
  shape: 1.8
  hyper_shape: 0.01
  hyper_rate: 1
jump:
  type: blocks                  # applied in turn
  blocks:
    - type: gibbs
      parameters: [lambda]
      conditional: gamma(y + 1.8, beta + t)
    - type: gibbs
      parameters: [beta]
      conditional: gamma(10 * 1.8 + 0.01, 1 + sum(lambda))
M: auto
start: 1
seed: 1
