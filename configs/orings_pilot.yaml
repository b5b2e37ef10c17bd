# The O-rings by a poor jump, whose summary then gives a good one
#   mhsample run orings_pilot.yaml -o pilot
#   mhsample run orings_pilot.yaml \
#       --set 'jump={type: gaussian_random_walk, covariance: pilot/summary.json}'
target:
  type: logistic_regression
  data: ../data/orings.csv
  response: failures
  predictors: [temperature]
  trials: 7                     # a flight
jump:
  type: gaussian_random_walk
  sd: [2, 0.1]                  # mixes badly, and [1, 1] is worse
M: 5000
M0: 1000
start: [0, 0]
seed: 1
