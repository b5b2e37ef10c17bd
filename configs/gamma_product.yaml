# Two quantities of which only the product is measured, by a random walk
# The posterior is a thin ridge. Exact means: log_alpha -0.172, log_delta 4.486.
target:
  type: gamma_product
  data: ../data/product.csv     # paths are relative to the spec
  s0: 1
  m0a: 5
  m0d: 10
  s0d: 0.1
jump:
  type: gaussian_random_walk
  covariance: hessian           # inverse Hessian at the mode
  scale: 2.38                   # accepts 23%
M: 1100                         # iterations a chain, start point and burn-in included
N: 100                          # chains
M0: 100                         # burn-in
quantiles: [2.5, 50, 97.5]      # percent
start: map                      # scattered round the mode
seed: 1
