# A failure: a narrow peak and a jump that nearly always misses it
# The run is reported as not converged. The cure is peaked_auto.
target:
  type: normal
  mean: [0, 0]
  sd: [0.5, 0.1]
jump:
  type: gaussian_random_walk
  sd: 10
start: [30, 30]
seed: 1
