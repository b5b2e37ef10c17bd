functions {
  vector shard(vector all, vector own, array[] real x, array[] int n) { return all * own[n[1]]; }
}
data { int N; vector[N] x; }
parameters { real<lower=0> rate; }
model { {rate, 1} ~ exponential(1); target += map_rect(shard, x, {[rate]'}, {{1}}, {{1}}); }
generated quantities {
  int count = 0;
  real total = 0;
  while (count == 0) count = poisson_rng(rate);
  for (i in 1:count) total += sum(x[:categorical_rng(softmax(x))]);
}
