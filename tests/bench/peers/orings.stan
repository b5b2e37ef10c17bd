// Flights at one temperature are one row. Array syntax changed between Stan's versions, so the
// counts are vectors and the binomial's kernel is written out.
data {
  int n;
  vector[n] temperature;
  vector[n] failures;
  vector[n] trials;
}
parameters {
  real intercept;
  real slope;
}
model {
  vector[n] eta = intercept + slope * temperature;
  target += dot_product(failures, eta) - dot_product(trials, log1p_exp(eta));
}
