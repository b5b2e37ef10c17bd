# The cure for distant modes: flatter copies of the target carry chains across
target:
  type: normal_mixture
  weights: [0.3, 0.7]
  means: [[-10, -10], [10, 10]] # each coordinate has mean 4
  sds: 1
jump: auto
tempering: auto
M: auto
N: 4
start: [[-10, -10], [-10, -10], [10, 10], [10, 10]]
seed: 1
