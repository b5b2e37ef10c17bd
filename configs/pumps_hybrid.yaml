# The pumps by a hybrid: Gibbs for the rates, Metropolis-Hastings for beta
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
    - type: lognormal_random_walk
      parameters: [beta]
      sd: 0.5
M: auto
start: 1
seed: 1
