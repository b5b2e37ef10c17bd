# A normal, started far outside: why the first rows are dropped
target:
  type: normal
  mean: [0, 0]
  sd: [5, 1]
jump:
  type: gaussian_random_walk
  sd: 0.5                       # accepts 84% once it has arrived
M: 100000
M0: 5000                        # with 0, the way in inflates both sds
thin: 10
start: [50, 50]
seed: 1
