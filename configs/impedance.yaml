# Measurement uncertainty with several outputs: resistance, reactance and impedance (JCGM 102, 9.4)
# Published correlations: R and X -0.588, R and Z -0.485, X and Z 0.993.
target:
  type: formula
  data:
    estimate: [4.999, 19.661e-3, 1.04446]       # volts, amperes, radians
    covariance:
      - [1.03e-5, -1.08e-8, 2.07e-6]
      - [-1.08e-8, 8.97e-11, -4.595e-9]
      - [2.07e-6, -4.595e-9, 5.656e-7]
  parameters:
    reading: {size: 3, prior: "multi_normal(estimate, covariance)"}
derived:
  R: reading[1] / reading[2] * cos(reading[3])
  X: reading[1] / reading[2] * sin(reading[3])
  Z: reading[1] / reading[2]
convergence: {digits: 2}
M: auto
seed: 1
