// A finite mixture, and a covariance matrix with a Wishart prior.
data {
  int N, K;
  array[N] vector[2] y;
}
parameters {
  simplex[K] weight;
  array[K] vector[2] centre;
  cov_matrix[2] Sigma;
}
model {
  Sigma ~ inv_wishart(4, identity_matrix(2));
  for (one in centre)
    one ~ normal(0, 3);
  for (n in 1:N) {
    vector[K] parts;
    for (k in 1:K)
      parts[k] = multi_normal_lpdf(y[n] | centre[k], Sigma);
    target += log_mix(weight, parts);
  }
}
