# A normal bent into a banana, with the jump left to mhsample
# Both means are 0, and the sds are 10 and 4.359.
target:
  type: banana
  sd: 10
  curvature: 0.03
M: auto
seed: 1
