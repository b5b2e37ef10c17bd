# A failure: two distant modes and a jump so large that it hardly ever lands
# The run is reported as not converged. The cure is two_modes_tempering.
target:
  type: normal_mixture
  weights: [0.3, 0.7]
  means: [[-10, -10], [10, 10]] # each coordinate has mean 4
  sds: 1
jump:
  type: gaussian_random_walk
  sd: 50
M: 5000
N: 4
start: [[-10, -10], [-10, -10], [10, 10], [10, 10]]
seed: 1
