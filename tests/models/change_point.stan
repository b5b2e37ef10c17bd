// A bend whose place is a parameter, and a Huber loss: branches on parameters.
functions {
  real huber(real r, real k) {
    if (k <= 0)
      reject("k must be positive, not ", k);
    if (abs(r) < k)
      return r ^ 2 / 2;
    return k * (abs(r) - k / 2);
  }
}
data {
  int N;
  vector[N] x, y;
}
parameters {
  real<lower=min(x), upper=max(x)> bend;
  array[2] real slope;
  real<lower=0, upper=bend - min(x) + 1> k;
}
model {
  int before = 0;
  while (before < N && x[before + 1] < bend)
    before += 1;
  for (i in 1:N)
    target += -huber(y[i] - slope[i <= before ? 1 : 2] * (x[i] - bend), k);
  slope ~ normal(0, 2);
}
