# A whole number: the week after which the rate of faults changed
# The counts are simulated, at 4 a week until week 18 and 1.5 after it.
target:
  type: formula
  data:
    week: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20,
           21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39, 40]
    faults: [3, 2, 2, 1, 3, 5, 3, 4, 2, 1, 5, 7, 4, 2, 7, 4, 7, 2, 0, 1,
             1, 1, 2, 2, 1, 2, 0, 1, 2, 0, 1, 3, 2, 4, 1, 1, 0, 0, 0, 1]
  parameters:
    change: {type: int, lower: 1, upper: 39}
    before: {prior: exponential(0.5)}
    after: {prior: exponential(0.5)}
  logp: poisson_lpmf(faults | before * (week <= change) + after * (week > change))
M: auto
seed: 1
