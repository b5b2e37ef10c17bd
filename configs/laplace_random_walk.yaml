# A Laplace distribution, by a random walk
target:
  type: laplace
  scale: 2                      # density exp(-|x| / 2) / 4: mean 0, variance 8
jump:
  type: gaussian_random_walk
  sd: 4                         # accepts 52%
M: auto
start: 1
seed: 1
