# The cure for peaked_large_jump: a jump that tunes itself during burn-in
target:
  type: normal
  mean: [0, 0]
  sd: [0.5, 0.1]
jump: auto
M: auto
start: [30, 30]
seed: 1
