# A gamma distribution, by a jump in C
# First: cc -O2 -shared -fPIC -I../../src/plugin stretch.c -o stretch.so -lm
target: {type: gamma, shape: 4.4, rate: 1.7}
jump:
  type: plugin
  library: stretch.so
  options: {most: 4}            # the largest factor
M: auto
start: 1
seed: 1
