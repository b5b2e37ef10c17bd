# A Gaussian process: a smooth curve through noisy points, and its value at a new one
# The points are simulated: sin(x), with noise of sd 0.2.
target:
  type: stan
  data:
    N: 16
    x: [0.2, 0.7, 1.1, 1.9, 2.4, 2.8, 3.5, 4.1, 4.4, 5.2, 6.6, 7.1, 7.9, 8.3, 9.0, 9.8]
    y: [0.27, 0.81, 0.96, 0.69, 0.86, 0.42, -0.46, -0.70, -0.88, -0.82, 0.32, 0.84, 0.85, 0.87,
        0.32, -0.25]
    x_new: 6
  code: |
    data {
      int<lower=1> N;
      array[N] real x;
      vector[N] y;
      real x_new;
    }
    parameters {
      real<lower=0> height, length_scale, sigma;
    }
    model {
      matrix[N, N] K = add_diag(gp_exp_quad_cov(x, height, length_scale), square(sigma));
      height ~ normal(0, 1);
      length_scale ~ inv_gamma(5, 5);
      sigma ~ normal(0, 1);
      y ~ multi_normal(zeros_vector(N), K);
    }
    generated quantities {
      real f_new;
      {
        matrix[N, N] K = add_diag(gp_exp_quad_cov(x, height, length_scale), square(sigma));
        vector[N] k = gp_exp_quad_cov(x, {x_new}, height, length_scale)[:, 1];
        vector[N] weights = mdivide_left_spd(K, k);
        f_new = normal_rng(dot_product(weights, y), sqrt(square(height) - dot_product(weights, k)));
      }
    }
M: auto
seed: 1
