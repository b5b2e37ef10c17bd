# A Laplace distribution, by an independence chain
target:
  type: laplace
  scale: 2                      # density exp(-|x| / 2) / 4: mean 0, variance 8
jump:
  type: gaussian_independence
  mean: 0
  sd: 6                         # wide, so that it reaches the tails; accepts 49%
M: auto
start: 1
seed: 1
