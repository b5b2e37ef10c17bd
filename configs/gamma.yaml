# A gamma distribution, by a random walk whose proposals below 0 are rejected
target:
  type: gamma
  shape: 4.4
  rate: 1.7                     # mean 2.588, sd 1.234
jump:
  type: gaussian_random_walk
  sd: 2                         # accepts 54%
M: auto
start: 1
seed: 1
