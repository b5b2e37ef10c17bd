# A Cauchy distribution: a study of step size, judged by the quartiles -1, 0 and 1
#   for sd in 0.01 0.1 1 10 100 1000; do
#       mhsample run cauchy.yaml --quiet --set jump.sd=$sd |
#           jq -c '[.acceptance.mean_percent, .converged, .parameters.x.quantiles]'
#   done
target: cauchy
jump:
  type: gaussian_random_walk
  sd: 10                        # accepts 27%; sd 1 accepts 77% and gets lost in the tails
M: 20000
N: 3
M0: 1000
quantiles: [25, 50, 75]
start: [1, 10, 100]             # one a chain
seed: 1
