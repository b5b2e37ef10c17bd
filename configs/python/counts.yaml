# The rate behind some counts, by a Python function
target:
  type: python
  file: counts.py
  function: log_likelihood   # takes the parameters as keywords
  outputs: [chi2]            # what it returns after the log likelihood
  parameters:
    rate: {prior: "gamma(2, 0.5)"}
  workers: 4
M: auto
seed: 1
