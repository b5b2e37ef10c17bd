# Two overlapping normals: a study of step size, judged by the sd of 2.236
#   for sd in 0.01 0.1 1 10 100 1000; do
#       mhsample run normal_mixture.yaml --quiet --set jump.sd=$sd |
#           jq -c '[.acceptance.mean_percent, .converged, .parameters.x.sd]'
#   done
target:
  type: normal_mixture
  weights: [0.5, 0.5]
  means: [-2, 2]
  sds: [1, 1]
jump:
  type: gaussian_random_walk
  sd: 10
M: 10000
N: 3
M0: 1000
start: [-10, 0, 10]             # one a chain
seed: 1
