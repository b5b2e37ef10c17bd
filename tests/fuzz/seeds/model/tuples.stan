functions {
  tuple(real, int) f(array[] tuple(int, vector) a) {
    for (t in a) if (t.2[1] > 0) return (t.2[1], t.1);
    return (0, size(a));
  }
}
parameters { array[2] tuple(real<lower=0>, tuple(simplex[2],)) p; }
model {
  real a;
  int k;
  (a, k) = f({(1, p[1].2.1), (2, p[2].2.1)});
  p[k].1 ~ normal(a, 1);
}
generated quantities { tuple(real, array[2] tuple(real, tuple(vector[2],))) g = (1, reverse(p)); }
