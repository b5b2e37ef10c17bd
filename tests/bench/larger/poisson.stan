// Counts at sites, with the sites' effects written in the centred form.
data {
  int N, J;
  array[N] int<lower=1, upper=J> site;
  vector[N] x;
  array[N] int<lower=0> y;
}
parameters {
  real intercept, slope;
  real<lower=0> sd_site;
  vector[J] level;
}
model {
  intercept ~ normal(0, 2);
  slope ~ normal(0, 2);
  sd_site ~ std_normal();
  level ~ normal(intercept, sd_site);
  y ~ poisson_log(level[site] + slope * x);
}
