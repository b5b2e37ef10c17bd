// In the manner of a program generator: unused functions, empty containers and a summed prior.
functions {
  matrix scale_effects(matrix z, vector sds, matrix L) {
    return transpose(diag_pre_multiply(sds, L) * z);
  }
  vector never_called(matrix A) {
    return singular_values(A);
  }
  array[] int sequence(int start, int end) {
    array[end - start + 1] int values;
    for (n in 1:num_elements(values)) {
      values[n] = n + start - 1;
    }
    return values;
  }
  real partial_lpmf(array[] int slice, int start, int end, data array[] int Y, data matrix Xc,
                    vector b, vector mu, real shape) {
    return neg_binomial_2_log_glm_lupmf(Y[start:end] | Xc[start:end], mu[slice], b, shape);
  }
}
data {
  int<lower=1> N;
  array[N] int Y;
  int<lower=1> K;
  matrix[N, K] X;
  int<lower=1> N_1;
  array[N] int<lower=1> J_1;
  int<lower=0> N_extra;
  vector[N_extra] extra;
  int prior_only;
}
transformed data {
  int Kc = K - 1;
  matrix[N, Kc] Xc;
  vector[Kc] means_X;
  array[N] int seq = sequence(1, N);
  for (i in 2:K) {
    means_X[i - 1] = mean(X[, i]);
    Xc[, i - 1] = X[, i] - means_X[i - 1];
  }
}
parameters {
  vector[Kc] b;
  real Intercept;
  real<lower=0> shape;
  vector<lower=0>[1] sd_1;
  array[1] vector[N_1] z_1;
  vector[N_extra] b_extra;
}
transformed parameters {
  vector[N_1] r_1_1;
  real lprior = 0;
  r_1_1 = (sd_1[1] * (z_1[1]));
  lprior += student_t_lpdf(Intercept | 3, 1, 2.5);
  lprior += gamma_lpdf(shape | 0.01, 0.01);
  lprior += student_t_lpdf(sd_1 | 3, 0, 2.5) - 1 * student_t_lccdf(0 | 3, 0, 2.5);
}
model {
  if (!prior_only) {
    vector[N] mu = rep_vector(0.0, N);
    mu += Intercept + dot_product(extra, b_extra);
    for (n in 1:N) {
      mu[n] += r_1_1[J_1[n]];
    }
    target += reduce_sum(partial_lupmf, seq, 1, Y, Xc, b, mu, shape);
  }
  target += lprior;
  target += std_normal_lpdf(z_1[1]) + normal_lpdf(b_extra | 0, 1);
}
generated quantities {
  real b_Intercept = Intercept - dot_product(means_X, b);
}
