parameters { vector[3] v; row_stochastic_matrix[2, 3] p; sum_to_zero_matrix[2, 2] z; }
transformed parameters {
  matrix[3, 3] c = corr_matrix_jacobian(v, 3);
  matrix[2, 2] f = stochastic_row_unconstrain(p) + lower_bound_jacobian(z, v[1]);
}
model {
  target += svd(p).2[1] + qr_thin(p').2[1, 1] + generalized_inverse(c)[1, 2];
  target += hypergeometric_pFq(v[:1], v[2:], 0.5) + beta_neg_binomial_lcdf(3 | 2, 3, c[1, 1]);
  p ~ gaussian_dlm_obs(f, z, [1, 1]', c[:2, :2], v[:2], c[2:, 2:]);
  p ~ multi_gp(c, [1, 2]');
}
