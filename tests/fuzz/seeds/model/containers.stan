data { matrix[3, 2] X; array[3] int group; }
parameters { matrix[2, 2] A; vector[2] v; cholesky_factor_corr[2] L; }
model {
  matrix[2, 2] S = add_diag(crossprod(X) + quad_form_diag(tcrossprod(L), v), 1);
  {v, v} ~ multi_normal(A \ v, S);
  group ~ categorical_logit_glm(X, v, A);
  target += append_row(head(sort_asc(v), 1), col(block(X, 1, 1, 2, 2), 1)) + dims(rep_array(v, 2))[1];
  target += to_matrix(append_array({1}, linspaced_int_array(3, 1, 3)), 2, 2) * inverse_spd(S);
  target += csr_matrix_times_vector(2, 2, v, {1, 2}, {1, 2, 3}, v)' * gp_matern32_cov({v, -v}, 1, 2);
  target += qr_thin_Q(X)[:, 1] + quantile(v, 0.5) + log_mix([0.5, 0.5], v) + rows_dot_self(X);
}
