# Space Shuttle O-rings: a logistic regression, and a prediction from it
# The prior is flat. Exact means: intercept 4.51, temperature -0.1158, failure_at_31F 0.647.
target:
  type: logistic_regression
  data: ../data/orings.csv
  response: failures
  predictors: [temperature]
  trials: 7                     # a flight
jump:
  type: gaussian_random_walk
  covariance: hessian           # the two are correlated at -0.99, and the jump must be too
  scale: 1.7
derived:
  failure_at_31F: inv_logit(intercept + 31 * temperature)
M: auto
start: map
seed: 1
