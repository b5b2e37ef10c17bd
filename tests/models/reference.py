"""Writes each program's data, and reference.json: log densities and function values from SciPy.

Run it in this directory. The data are random numbers, rounded, and mean nothing.
"""
import json

import numpy as np
from numpy import linalg
from scipy import special, stats
from scipy.linalg import expm

rng = np.random.default_rng(1)
MODELS = []


def normal(*size):
    return np.round(rng.normal(size=size or None), 2)


def positive(*size):
    return np.round(rng.uniform(0.4, 2, size=size or None), 2)


def between(low, high):
    return round(rng.uniform(low, high), 2)


def ints(low, high, size):
    return rng.integers(low, high + 1, size)


def simplex(size):
    return rng.dirichlet([3] * size)


def total(*terms):
    return sum(np.sum(term) for term in terms)


def model(**data):
    """The function takes the data, and returns a random point's parameters and log density."""
    return lambda function: MODELS.append((function, data))


lnorm = stats.norm.logpdf


@model(N=12, J=3, group=ints(1, 3, 12), x=normal(12), y=normal(12))
def partial_pooling(N, J, group, x, y):
    mu, slope, tau, sigma, level = normal(), normal(), positive(), positive(), normal(J)
    return [mu, slope, tau, sigma, level], total(
        lnorm(mu, 0, 5), -tau, stats.t.logpdf(sigma, 3, 0, 2.5), lnorm(level, mu, tau),
        lnorm(y, level[group - 1] + slope * x, sigma))


@model(N=6, n=ints(10, 20, 6), r=ints(0, 10, 6), dose=positive(6))
def old_syntax(N, n, r, dose):
    alpha, beta = normal(2)
    p = special.expit(alpha + beta * (dose - dose.mean()))
    return [alpha, beta], total(
        lnorm(alpha, 0, 10), stats.laplace.logpdf(beta, 0, 2), stats.binom.logpmf(r, n, p))


@model(T=15, y=normal(15))
def arma(T, y):
    mu, phi, theta, sigma = normal(), between(-0.9, 0.9), between(-0.9, 0.9), positive()
    errors = [y[0] - mu - phi * mu]
    for before, now in zip(y, y[1:]):
        errors.append(now - mu - phi * before - theta * errors[-1])
    return [mu, phi, theta, sigma], total(lnorm(errors, 0, sigma), stats.cauchy.logpdf(sigma, 0, 5))


@model(N=10, time=positive(10), seen=ints(0, 1, 10), x=normal(10), entry=0.2)
def censored(N, time, seen, x, entry):
    shape, b = positive(), normal(2) / 2
    life = stats.weibull_min(shape, scale=np.exp(b[0] + b[1] * x))
    return [shape, b], total(stats.gamma.logpdf(shape, 2), -life.logsf(entry),
                             np.where(seen, life.logpdf(time), life.logsf(time)))


@model(N=8, y=normal(8), count=ints(1, 7, 8))
def truncated(N, y, count):
    mu, top, rate = normal(), y.max() + positive(), 2 * positive()
    counts, prior = stats.poisson(rate), stats.logistic(0, 2)
    return [mu, top, rate], total(
        stats.truncnorm.logpdf(y, (-4 - mu) / 1.5, (top - mu) / 1.5, mu, 1.5),
        counts.logpmf(count) - np.log(counts.pmf(np.arange(1, 13)).sum()),
        counts.logpmf(count[0]) - counts.logsf(0), prior.logpdf(mu) - prior.logcdf(10),
        lnorm(top, 0, 5))


@model(N=6, N_seen=4, N_missing=2, at_seen=np.array([1, 2, 4, 6]), at_missing=np.array([5, 3]),
       x_noisy=normal(6), y_seen=normal(4))
def measurement_error(N, N_seen, N_missing, at_seen, at_missing, x_noisy, y_seen):
    x, y_missing, a, b, sigma = normal(N), normal(N_missing), normal(), normal(), positive()
    return [x, y_missing, a, b, sigma], total(
        lnorm(x), lnorm(x_noisy, x, 0.3), lnorm(y_seen, a + b * x[at_seen - 1], sigma),
        lnorm(y_missing, a + b * x[at_missing - 1], sigma), lnorm([a, b], 0, 3),
        stats.lognorm.logpdf(sigma, 1))


@model(N=12, K=3, D=2, X=normal(12, 2), grade=ints(1, 3, 12), choice=ints(1, 3, 12))
def ordinal(N, K, D, X, grade, choice):
    w, cuts, free, shares = normal(D), np.cumsum(positive(K - 1)) - 2, normal(D, K - 1), simplex(K)
    ends = np.r_[-np.inf, cuts, np.inf]
    graded = np.log(special.expit(ends[grade] - X @ w) - special.expit(ends[grade - 1] - X @ w))
    scores = X @ np.c_[np.zeros(D), free]
    chosen = [special.log_softmax(s, axis=1)[np.arange(N), choice - 1]
              for s in (scores, scores + np.log(shares))]
    return [w, cuts, free, shares], total(
        lnorm(free, 0, 2), stats.dirichlet.logpdf(shares, [2] * K), 2 * graded, chosen,
        np.log(shares[choice - 1]))


@model(N=10, J=3, group=ints(1, 3, 10), X=normal(10, 2), y=normal(10))
def correlated_effects(N, J, group, X, y):
    rho, tau, z, other = between(-0.8, 0.8), positive(2), normal(2, J), normal(J, 2)
    L = linalg.cholesky([[1, rho], [rho, 1]])
    scaled = np.diag(tau) @ L
    return [L, tau, z, other], total(
        stats.beta.logpdf(rho, 2, 2, -1, 2), -tau, lnorm(z),
        stats.multivariate_normal.logpdf(other, [0, 1], scaled @ scaled.T),
        lnorm(y, ((scaled @ z).T[group - 1] * X).sum(axis=1), 0.8))


@model(N=6, x=np.arange(6) * 0.7, y=ints(0, 5, 6))
def latent_process(N, x, y):
    reach, height, z = positive(), positive(), normal(N)
    K = height**2 * np.exp(-np.subtract.outer(x, x)**2 / 2 / reach**2) + 1e-3 * np.eye(N)
    return [reach, height, z], total(
        stats.invgamma.logpdf(reach, 5, scale=5), lnorm(height), lnorm(z),
        stats.poisson.logpmf(y, np.exp(linalg.cholesky(K) @ z)))


@model(N=20, y=ints(0, 1, 20) * ints(0, 6, 20))
def zero_inflated(N, y):
    zero, rate = between(0.1, 0.9), positive()
    return [zero, rate], total(np.log(zero * (y == 0) + (1 - zero) * stats.poisson.pmf(y, rate)),
                               stats.gamma.logpdf(rate, 2, scale=2))


@model(N=12, Y=ints(0, 9, 12), K=3, X=np.c_[np.ones(12), normal(12, 2)], N_1=4, J_1=ints(1, 4, 12),
       N_extra=0, extra=[], prior_only=0)
def generated_code(N, Y, K, X, N_1, J_1, **_):
    b, intercept, shape, sd, z = normal(K - 1), normal(), positive(), positive(), normal(N_1)
    mean = np.exp(intercept + (X - X.mean(axis=0))[:, 1:] @ b + sd * z[J_1 - 1])
    return [b, intercept, shape, sd, z], total(
        stats.nbinom.logpmf(Y, shape, shape / (shape + mean)), stats.t.logpdf(intercept, 3, 1, 2.5),
        stats.gamma.logpdf(shape, 0.01, scale=100), stats.t.logpdf(sd, 3, 0, 2.5), np.log(2),
        lnorm(z))


@model(N=10, x=np.arange(10) / 2, y=normal(10))
def change_point(N, x, y):
    bend, slope, k = between(0.6, 4) + 0.003, normal(2), between(0.3, 1.5)
    residual = y - np.where(x < bend, *slope) * (x - bend)
    return [bend, slope, k], total(-special.huber(k, residual), lnorm(slope, 0, 2))


@model(N=8, K=3, y=normal(8, 2))
def mixture(N, K, y):
    weight, centre, root = simplex(K), normal(K, 2), normal(2, 2)
    Sigma = root @ root.T + np.eye(2)
    parts = [stats.multivariate_normal.pdf(y, one, Sigma) for one in centre]
    return [weight, centre, Sigma], total(
        stats.invwishart.logpdf(Sigma, 4, np.eye(2)), lnorm(centre, 0, 3), np.log(weight @ parts))


def qr(matrix):
    Q, R = linalg.qr(matrix)
    signs = np.sign(np.diag(R))
    return Q * signs, signs[:, None] * R


@model(N=15, D=3, X=normal(15, 3), y=ints(0, 1, 15))
def logistic(N, D, X, y):
    alpha, theta = normal(), normal(D)
    beta = linalg.solve(qr(X)[1] / np.sqrt(N - 1), theta)
    return [alpha, theta], total(stats.bernoulli.logpmf(y, special.expit(alpha + X @ beta)),
                                 stats.laplace.logpdf(beta, 0, 2))


def function_cases():
    """Rows of type, expression and value. The test declares the same A, B, S and v."""
    A, B, v = normal(3, 3), normal(3, 2), normal(3)
    S = A @ A.T + np.eye(3)
    L, inv, gaps = np.tril(A), linalg.inv, np.abs(np.subtract.outer(v, v)) / 0.7
    apart = linalg.norm((B[:, None] - B[:2]) / [0.5, 2], axis=2)
    sparse = "2, 3, v, {1, 3, 2}, {1, 3, 4}"
    dense = np.array([[v[0], 0, v[1]], [0, v[2], 0]])
    fixed, moves = np.array([[2., 1], [1, 3], [0, 4]]), np.array([[0.9, 0.1], [0.4, 0.6]])
    paths = np.outer([0.2, 0.8] * np.exp(B[0]), np.exp(B[1])) * moves
    cases = {
        "real": {
            "sum(A)": A.sum(), "prod(v)": v.prod(), "min(B)": B.min(), "max(v)": v.max(),
            "max(v[1], v[2])": v[:2].max(), "mean(B)": B.mean(), "variance(v)": v.var(ddof=1),
            "sd(A)": A.std(ddof=1), "dot_product(v, A[1])": v @ A[0], "dot_self(v)": v @ v,
            "norm1(v)": abs(v).sum(), "norm2(v)": linalg.norm(v),
            "distance(v, A[2])": linalg.norm(v - A[1]),
            "squared_distance(v, A[2])": linalg.norm(v - A[1])**2,
            "log_sum_exp(B)": special.logsumexp(B),
            "log_mix([0.3, 0.7], {B[1], B[2]})": np.log(np.exp(B[:2]) @ [0.3, 0.7]).sum(),
            "hmm_marginal(B', [[0.9, 0.1], [0.4, 0.6]], [0.2, 0.8]')":
                np.log(([0.2, 0.8] * np.exp(B[0]) @ moves * np.exp(B[1]) @ moves) @ np.exp(B[2])),
            "to_int(-7.9) / 2": -3, "if_else(v[1] < v[2], v[1], v[2])": v[:2].min(),
            "rank(v, 2)": (v < v[1]).sum(), "quantile(to_vector(A), 0.3)": np.quantile(A, 0.3),
            "trace(A)": A.trace(), "quad_form(A, v)": v @ A @ v, "quad_form_sym(S, v)": v @ S @ v,
            "trace_quad_form(A, B)": (B.T @ A @ B).trace(),
            "trace_gen_quad_form(B[1:2], A, B)": (B[:2] @ B.T @ A @ B).trace(),
            "determinant(A)": linalg.det(A), "log_determinant(A)": linalg.slogdet(A)[1],
            "log_determinant_spd(S)": linalg.slogdet(S)[1], "v' * A * v": v @ A @ v,
            "rows(B) + 10 * cols(B) + 100 * size({v, v}) + 1000 * num_elements(A)": 9223,
        },
        "vector": {
            "A \\ v": inv(A) @ v, "mdivide_left(A, v)": inv(A) @ v,
            "mdivide_left_tri_low(A, v)": inv(L) @ v, "mdivide_left_spd(S, v)": inv(S) @ v,
            "to_vector(B)": B.T.ravel(), "to_vector(to_array_1d(to_array_2d(B)))": B.ravel(),
            "softmax(v)": special.softmax(v), "log_softmax(v)": special.log_softmax(v),
            "cumulative_sum(v)": v.cumsum(), "sort_asc(to_vector(A))": np.sort(A.ravel()),
            "sort_desc(v)": -np.sort(-v), "v[sort_indices_asc(v)]": np.sort(v),
            "v[sort_indices_desc(v)]": -np.sort(-v), "reverse(v)": v[::-1], "abs(v)": abs(v),
            "head(v, 2)": v[:2], "tail(v, 2)": v[1:], "segment(v, 2, 1)": v[1:2],
            "col(B, 2)": B[:, 1], "sub_col(A, 2, 3, 2)": A[1:, 2], "diagonal(B)": np.diag(B),
            "append_row(1, append_row(v, v[2]))": np.r_[1, v, v[1]],
            "rep_vector(v[1], 2)": [v[0]] * 2, "rows_dot_product(A, S)": (A * S).sum(1),
            "rows_dot_self(B)": (B * B).sum(1), "v .^ 2 ./ (1 - v) .* v": v**3 / (1 - v),
            "elt_divide(elt_multiply(add(v, 1), subtract(v, 2)), divide(multiply(A, v), 2))":
                (v + 1) * (v - 2) / (A @ v / 2),
            "zeros_vector(3) + ones_vector(3) + one_hot_vector(3, 2) + uniform_simplex(3)":
                np.array([1, 2, 1]) + 1 / 3,
            "linspaced_vector(4, -1, 2.5)": np.linspace(-1, 2.5, 4),
            f"csr_matrix_times_vector({sparse}, v)": dense @ v,
            "to_vector(hmm_latent_rng(B', [[0, 1], [1, 0]], [0, 1]'))": [2, 1, 2],
            "to_vector(bernoulli_logit_glm_rng([[1], [-1]], [1, 1]', [99]'))": [1, 0],
            "csr_extract_w([[0, 5], [6, 7]])": [5, 6, 7],
            "eigenvalues_sym([[3, 1], [1, 2]])": linalg.eigvalsh([[3, 1], [1, 2]]),
            "fma(v, 2, A[, 1])": 2 * v + A[:, 0],
        },
        "row_vector": {
            "v' / A": v @ inv(A), "mdivide_right(v', A)": v @ inv(A),
            "mdivide_right_tri_low(v', A)": v @ inv(L), "mdivide_right_spd(v', S)": v @ inv(S),
            "row(B, 3)": B[2], "sub_row(A, 2, 2, 2)": A[1, 1:], "to_row_vector(B)": B.T.ravel(),
            "append_col(v', 4)": np.r_[v, 4], "rep_row_vector(2, 2)": [2, 2],
            "columns_dot_product(A, S)": (A * S).sum(0), "columns_dot_self(B)": (B * B).sum(0),
            "zeros_row_vector(2) + ones_row_vector(2) + one_hot_row_vector(2, 1)"
            " + linspaced_row_vector(2, 0, 5)": [2, 6],
        },
        "matrix": {
            "A * B": A @ B, "v * B[1]": np.outer(v, B[0]), "transpose(B)": B.T,
            "A \\ B": inv(A) @ B,
            "B' / A": B.T @ inv(A), "mdivide_left_spd(S, B)": inv(S) @ B, "inverse(A)": inv(A),
            "inverse_spd(S)": inv(S), "chol2inv(cholesky_decompose(S))": inv(S),
            "cholesky_decompose(S)": linalg.cholesky(S),
            "matrix_exp(4 * A)": expm(4 * A), "matrix_exp_multiply(A, B)": expm(A) @ B,
            "abs(eigenvectors_sym([[3, 1], [1, 2]]))": abs(linalg.eigh([[3, 1], [1, 2]])[1]),
            "hmm_hidden_state_prob(B[:2]', [[0.9, 0.1], [0.4, 0.6]], [0.2, 0.8]')":
                np.c_[paths.sum(1), paths.sum(0)] / paths.sum(),
            "matrix_power(A, 5)": linalg.matrix_power(A, 5),
            "crossprod(B)": B.T @ B, "tcrossprod(B)": B @ B.T,
            "multiply_lower_tri_self_transpose(A)": L @ L.T, "quad_form(A, B)": B.T @ A @ B,
            "quad_form_diag(A, v)": A * np.outer(v, v), "diag_matrix(v)": np.diag(v),
            "diag_pre_multiply(v, B)": v[:, None] * B, "diag_post_multiply(B', v)": B.T * v,
            "add_diag(A, v) + identity_matrix(3)": A + np.diag(v + 1),
            "symmetrize_from_lower_tri(A)": L + np.tril(A, -1).T, "block(A, 2, 1, 2, 3)": A[1:],
            "A[{3, 1}, 2:]": A[[2, 0], 1:], "append_row(B, B[1])": np.r_[B, B[:1]],
            "append_row(v', v')": [v, v], "append_col(B, v)": np.c_[B, v],
            "rep_matrix(v, 2)": np.c_[v, v], "rep_matrix(v', 2)": [v, v],
            "rep_matrix(v[1], 1, 2)": [[v[0]] * 2],
            "to_matrix(B, 2, 3)": B.reshape(2, 3, order="F"),
            "to_matrix(to_array_1d(v), 1, 3, 0)": [v], "to_matrix({v', v'})": [v, v],
            "to_matrix({1, 2, 3, 4}, 2, 2, 0)": [[1, 2], [3, 4]],
            f"csr_to_dense_matrix({sparse})": dense,
            "qr_thin_Q([[2, 1], [1, 3], [0, 4]])": qr(fixed)[0],
            "qr_thin_R([[2, 1], [1, 3], [0, 4]])": qr(fixed)[1],
            "qr_Q([[2, 1], [1, 3], [0, 4]]) * qr_R([[2, 1], [1, 3], [0, 4]])": fixed,
            "cov_exp_quad(to_array_1d(v), 2, 0.7)": 4 * np.exp(-gaps**2 / 2),
            "gp_exp_quad_cov({B[1]', B[2]', B[3]'}, {B[1]', B[2]'}, 2, {0.5, 2})":
                4 * np.exp(-apart**2 / 2),
            "gp_exponential_cov(to_array_1d(v), 2, 0.7)": 4 * np.exp(-gaps),
            "gp_matern32_cov(to_array_1d(v), 2, 0.7)":
                4 * (1 + 3**0.5 * gaps) * np.exp(-3**0.5 * gaps),
            "gp_matern52_cov(to_array_1d(v), 2, 0.7)":
                4 * (1 + 5**0.5 * gaps + 5 / 3 * gaps**2) * np.exp(-5**0.5 * gaps),
            "gp_periodic_cov(to_array_1d(v), 2, 1.5, 0.7)":
                4 * np.exp(-2 * np.sin(np.pi * gaps)**2 / 1.5**2),
            "gp_dot_prod_cov({B[1]', B[2]'}, 2)": 4 + B[:2] @ B[:2].T,
        },
        "array int": {
            "dims({B, B})": [2, 3, 2], "dims(v')": [1, 3],
            "append_array(zeros_int_array(1), ones_int_array(2))": [0, 1, 1],
            "one_hot_int_array(3, 3)": [0, 0, 1], "linspaced_int_array(3, 2, 6)": [2, 4, 6],
            "linspaced_int_array(6, 1, 3)": [1, 1, 2, 2, 3, 3], "rep_array(7, 2)": [7, 7],
            "sort_indices_asc({2, 1, 2, 1, 0})": [5, 2, 4, 1, 3],
            "csr_extract_v([[0, 5], [6, 7]])": [2, 1, 2],
            "csr_extract_u([[0, 5], [6, 7]])": [1, 2, 4],
        },
        "array real": {
            "append_array(zeros_array(1), append_array(ones_array(1), one_hot_array(2, 1)))":
                [0, 1, 1, 0],
            "linspaced_array(1, 2, 5)": [5], "rep_array(v, 2, 2)[2, , 3]": [v[2]] * 2,
            "quantile(v, {0, 0.5})": np.quantile(v, [0, 0.5]),
        },
    }
    rows = []
    for kind, values in cases.items():
        for expression, value in values.items():
            sizes = str(list(np.shape(value))) if np.shape(value) else ""
            declared = kind.replace(" ", sizes + " ") if " " in kind else kind + sizes
            rows.append({"type": declared, "expression": expression, "value": np.ravel(value)})
    return np.r_[A.ravel(), B.ravel(), v], rows


def text(value):
    return json.dumps(value, default=lambda array: array.tolist())


def lines(rows):
    return "[\n" + ",\n".join(map(text, rows)) + "\n]"


def main():
    densities = []
    for function, data in MODELS:
        with open(function.__name__ + ".json", "w") as file:
            print(text(data), file=file)
        for _ in range(3):
            parameters, log_density = function(**data)
            densities.append({"model": function.__name__, "log_density": log_density,
                              "point": np.concatenate([np.ravel(p) for p in parameters])})
    point, functions = function_cases()
    with open("reference.json", "w") as file:
        print(f'{{"densities": {lines(densities)},\n"point": {text(point)},\n'
              f'"functions": {lines(functions)}}}', file=file)


main()
