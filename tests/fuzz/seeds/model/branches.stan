functions {
  real f(real x, int n) { for (i in 1:n) { if (x < i) break; if (x > 3) return i; } return n ? f(x, n - 1) : x; }
}
data { int N; array[N] int y; }
transformed data { real t = normal_rng(0, 1); }
parameters { real<lower=0> s; simplex[N] p; vector<offset=s>[2] v; }
transformed parameters { vector[2] w = v .* v; }
model {
  int n = 0;
  while (n < N && p[n + 1] < s) n += 1;
  y ~ poisson(s) T[0, 5];
  target += f(s, 2) + p[1 + n %/% 2];
}
generated quantities { array[2] int k = {1, categorical_rng(p)}; vector[2] u = p[k]; u[k[2] % 2 + 1] = t; }
