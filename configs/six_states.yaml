# A walk on six states, with proposals from a transition matrix
# These weights are the matrix's own stationary distribution, so every proposal is accepted.
# With equal weights, the Hastings term makes the visits equal.
target:
  type: categorical
  weights: [0.1, 0.2, 0.2, 0.2, 0.2, 0.1]
jump:
  type: transition_matrix
  matrix:                       # row i: the chances of each proposal from state i
    - [0.5,  0.5,  0,    0,    0,    0]
    - [0.25, 0.5,  0.25, 0,    0,    0]
    - [0,    0.25, 0.5,  0.25, 0,    0]
    - [0,    0,    0.25, 0.5,  0.25, 0]
    - [0,    0,    0,    0.25, 0.5,  0.25]
    - [0,    0,    0,    0,    0.5,  0.5]
M: auto
start: 3
seed: 1
