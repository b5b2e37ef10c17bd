# A long, narrow normal: what the size and shape of a jump do
# Try others with --set 'jump.sd=[0.3333, 1.6667]':
#   0.05              accepts 98%     too small: no mixing
#   50                accepts 0.4%    too large
#   [0.3333, 1.6667]  accepts 56%     the wrong shape
target:
  type: normal
  mean: [0, 0]
  sd: [5, 1]
jump:
  type: gaussian_random_walk
  sd: [1.6667, 0.3333]          # the target's own shape; accepts 84%
M: 20000
M0: 1000
start: [0, 0]
seed: 1
