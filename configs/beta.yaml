# A beta distribution, by uniform proposals
target:
  type: beta
  a: 2.7
  b: 6.3                        # mean 0.3, sd 0.145
jump:
  type: uniform_independence
  lower: 0
  upper: 1                      # accepts 46%; with 3 the answer is the same, but it accepts 15%
M: auto
start: 0.5
seed: 1
