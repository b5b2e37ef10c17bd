# The target of gamma_product, by an independence chain from the normal approximation
# It accepts 97% and is worth about eight times as many draws as the random walk.
target:
  type: gamma_product
  data: ../data/product.csv     # paths are relative to the spec
  s0: 1
  m0a: 5
  m0d: 10
  s0d: 0.1
jump:
  type: gaussian_independence
  mean: map                     # the mode
  covariance: hessian
M: 1100
N: 100
M0: 100
start: map
seed: 1
