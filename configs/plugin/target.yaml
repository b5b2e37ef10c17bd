# The mean and sd of some readings, by a target in C
# First: cc -O2 -shared -fPIC -I../../src/plugin readings.c -o readings.so -lm
target:
  type: plugin
  library: readings.so
  data: ../../data/product.csv
  options: {prior_power: 1}     # the prior is 1 / sigma^prior_power
M: auto
seed: 1
