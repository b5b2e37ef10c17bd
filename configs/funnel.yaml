# Neal's funnel, whose neck no one step size suits
# x[1] is exactly normal(0, sd 3). A run that stays out of the neck finds its mean too high.
target:
  type: funnel
  dimension: 10
  sd: 3
M: auto
seed: 1
