# The rate behind some counts, by an R script
target:
  type: command
  argv: [Rscript, counts.R]
  outputs: [chi2]
  parameters:
    rate: {prior: "gamma(2, 0.5)"}
  workers: 2
M: auto
seed: 1
