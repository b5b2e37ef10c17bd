# A differential equation: predators and their prey, counted for twelve years
# The counts are simulated, with rates 0.8, 0.04, 0.6 and 0.02 and 10% of noise.
target:
  type: formula
  data:
    year: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
    hares: [71, 48, 39, 17, 11, 11, 11, 19, 28, 67, 65, 51]
    lynxes: [13, 24, 34, 34, 27, 17, 14, 9, 9, 12, 18, 31]
  parameters:
    birth: {lower: 0}
    predation: {lower: 0}
    death: {lower: 0}
    feeding: {lower: 0}
    first: {lower: 0, size: 2}
    sigma: {lower: 0}
  ode:
    times: year                 # in logp, each state is a vector over these
    states:
      prey: {initial: "first[1]", rate: (birth - predation * predators) * prey}
      predators: {initial: "first[2]", rate: (feeding * prey - death) * predators}
  logp: >
    lognormal_lpdf(hares | log(prey), sigma) + lognormal_lpdf(lynxes | log(predators), sigma)
    + lognormal_lpdf({birth, death} | 0, 0.5) + lognormal_lpdf({predation, feeding} | -3, 1)
    + lognormal_lpdf(first | 3, 1) + exponential_lpdf(sigma | 5)
M: auto
seed: 1
