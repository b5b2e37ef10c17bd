// The QR form of a logistic regression.
data {
  int N, D;
  matrix[N, D] X;
  array[N] int<lower=0, upper=1> y;
}
transformed data {
  matrix[N, D] Q = qr_thin_Q(X) * sqrt(N - 1);
  matrix[D, D] R_inverse = inverse(qr_thin_R(X) / sqrt(N - 1));
}
parameters {
  real alpha;
  vector[D] theta;
}
transformed parameters {
  vector[D] beta = R_inverse * theta;
}
model {
  y ~ bernoulli_logit_glm(Q, alpha, theta);
  beta ~ double_exponential(0, 2);
}
