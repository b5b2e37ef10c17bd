# The mean and sd of some readings, by a Python script
target:
  type: command
  argv: [python3, readings.py, ../../data/product.csv]   # runs in this file's directory
  parameters: {mu: {}, sigma: {lower: 0}}                # in the order of a line's numbers
  timeout: 10                                            # seconds for one answer
M: auto
seed: 1
