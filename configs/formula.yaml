# Your own model as a formula: the mean and sd of ten readings
# With a prior of 1 / sigma the exact means are mu 74.73 and sigma 0.860.
target:
  type: formula
  data: ../data/product.csv     # each column is a vector
  parameters:
    mu: {}
    sigma: {lower: 0}
  logp: normal_lpdf(y | mu, sigma) - log(sigma)
derived:
  above_75: mu > 75             # its mean is a probability
M: auto
seed: 1
