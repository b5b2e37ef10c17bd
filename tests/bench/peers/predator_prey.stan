// The model of configs/predator_prey.yaml, in the older syntax, which Debian's Stan needs.
functions {
  real[] change(real t, real[] count, real[] rate, real[] reals, int[] ints) {
    return {(rate[1] - rate[2] * count[2]) * count[1], (rate[4] * count[1] - rate[3]) * count[2]};
  }
}
data {
  int<lower=1> N;
  real year[N];
  real hares[N];
  real lynxes[N];
}
transformed data {
  real reals[0];
  int ints[0];
}
parameters {
  real<lower=0> birth;
  real<lower=0> predation;
  real<lower=0> death;
  real<lower=0> feeding;
  real<lower=0> first_hares;
  real<lower=0> first_lynxes;
  real<lower=0> sigma;
}
model {
  real count[N, 2] = integrate_ode_rk45(change, {first_hares, first_lynxes}, 0.0, year,
                                        {birth, predation, death, feeding}, reals, ints);
  [birth, death] ~ lognormal(0, 0.5);
  [predation, feeding] ~ lognormal(-3, 1);
  [first_hares, first_lynxes] ~ lognormal(3, 1);
  sigma ~ exponential(5);
  hares ~ lognormal(log(count[:, 1]), sigma);
  lynxes ~ lognormal(log(count[:, 2]), sigma);
}
