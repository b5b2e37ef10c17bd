# A failure: two distant modes and a jump that never crosses between them
# Each chain looks healthy, but they disagree. The cure is two_modes_tempering.
target:
  type: normal_mixture
  weights: [0.3, 0.7]
  means: [[-10, -10], [10, 10]] # each coordinate has mean 4
  sds: 1
jump:
  type: gaussian_random_walk
  sd: 1
M: 5000
N: 4
start: [[-10, -10], [-10, -10], [10, 10], [10, 10]]
seed: 1
