// Ordered and unordered categories.
data {
  int N, K, D;
  matrix[N, D] X;
  array[N] int<lower=1, upper=K> grade, choice;
}
parameters {
  vector[D] w;
  ordered[K - 1] cuts;
  matrix[D, K - 1] free_weights;
  simplex[K] shares;
}
model {
  matrix[D, K] weights = append_col(rep_vector(0, D), free_weights);
  to_vector(free_weights) ~ normal(0, 2);
  shares ~ dirichlet(rep_vector(2, K));
  grade ~ ordered_logistic(X * w, cuts);
  target += ordered_logistic_glm_lpmf(grade | X, w, cuts);
  for (n in 1:N)
    choice[n] ~ categorical_logit((X[n] * weights)');
  choice ~ categorical_logit_glm(X, log(shares), weights);
  choice ~ categorical(shares);
}
generated quantities {
  int next = categorical_rng(shares);
  real its_share = shares[next];
}
