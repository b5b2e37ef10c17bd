/* Gaussian processes with several outputs, and the dynamic linear model, whose density comes from
 * the Kalman filter (Durbin and Koopman, Time Series Analysis by State Space Methods, 4.3). */
#include "model/math/algebra.h"
#include "model/math/definition.h"

/* Row i of a variate, times sqrt(w_i), is a variate of the normal. */
static mh_node process_density(mh_arena *arena, mh_tape *tape, const mh_grid *y, size_t count,
                               const mh_grid *a, const char *normal) {
    size_t outputs = a[1].rows, n = a[0].rows;
    mh_grid *rows = MH_NEW(arena, mh_grid, count * outputs);
    mh_node log_weights = NODE(0);
    for (size_t i = 0; i < count * outputs; i++) {
        mh_node weight = a[1].nodes[i % outputs], *row = MH_NEW(arena, mh_node, n);
        REQUIRE_IN(POSITIVE, weight, "each inverse scale of multi_gp");
        for (size_t j = 0; j < n; j++)
            row[j] = MUL(SQRT(weight), y[i / outputs].nodes[i % outputs * n + j]);
        rows[i] = mh_grid_of_vector(row, n);
        log_weights = ADD(log_weights, LOG(weight));
    }
    const mh_grid arguments[] = {mh_grid_of_vector(MH_NEW(arena, mh_node, n), n), a[0]};
    return ADD(
        mh_joint_family_find(normal)->log_density(arena, tape, rows, count * outputs, arguments),
        MUL(0.5 * (double)n, log_weights));
}

static mh_node multi_gp_density(mh_arena *arena, mh_tape *tape, const mh_grid *y, size_t count,
                                const mh_grid *a) {
    return process_density(arena, tape, y, count, a, "multi_normal");
}

static mh_node multi_gp_cholesky_density(mh_arena *arena, mh_tape *tape, const mh_grid *y,
                                         size_t count, const mh_grid *a) {
    return process_density(arena, tape, y, count, a, "multi_normal_cholesky");
}

static const char *process_sizes(const mh_grid *y, const mh_grid *a) {
    if (a[0].rows != a[0].columns)
        return "the kernel's matrix must be square";
    return y->rows == a[1].rows && y->columns == a[0].rows
               ? NULL
               : "y must have a row for each inverse scale, and a column for each row of the "
                 "kernel";
}

enum {
    DESIGN,
    TRANSITION,
    NOISE,
    DISTURBANCE,
    FIRST_MEAN,
    FIRST_COVARIANCE
}; /* F, G, V, W, m0, C0 */

/* There are n states and r observations at a time. */
typedef struct {
    mh_tape *tape;
    size_t n, r;
    const mh_node *design, *transition, *noise, *disturbance;
    mh_node *mean, *covariance;                                           /* of the state */
    mh_node *moved, *product, *spread, *factor, *gain, *error, *surprise; /* scratch */
} filter;

/* m = G m, C = G C G' + W */
static void predict(const filter *f) {
    mh_tape *tape = f->tape;
    size_t n = f->n;
    for (size_t i = 0; i < n; i++) {
        f->moved[i] = mh_tape_dot(tape, f->transition + i * n, 1, f->mean, 1, n);
        for (size_t j = 0; j < n; j++)
            f->product[i * n + j] =
                mh_tape_dot(tape, f->transition + i * n, 1, f->covariance + j, n, n);
    }
    for (size_t i = 0; i < n; i++) {
        f->mean[i] = f->moved[i];
        for (size_t j = 0; j <= i; j++)
            f->covariance[i * n + j] = f->covariance[j * n + i] =
                ADD(f->disturbance[i * n + j],
                    mh_tape_dot(tape, f->product + i * n, 1, f->transition + j * n, 1, n));
    }
}

/* With L L' = F' C F + V, z = L \ (y - F' m) and B = L \ F' C: m += B' z, C -= B' B. Returns the
 * log density of y, whose elements are `step` apart. */
static mh_node observe(const filter *f, const mh_node *y, size_t step) {
    mh_tape *tape = f->tape;
    size_t n = f->n, r = f->r;
    for (size_t i = 0; i < r; i++) {
        REQUIRE_IN(FINITE, y[i * step], "the variate of gaussian_dlm_obs");
        f->error[i] = SUB(y[i * step], mh_tape_dot(tape, f->design + i, r, f->mean, 1, n));
        for (size_t j = 0; j < n; j++)
            f->product[i * n + j] = mh_tape_dot(tape, f->design + i, r, f->covariance + j, n, n);
        for (size_t j = 0; j <= i; j++)
            f->spread[i * r + j] = f->spread[j * r + i] = ADD(
                f->noise[i * r + j], mh_tape_dot(tape, f->product + i * n, 1, f->design + j, r, n));
    }
    mh_algebra_cholesky(tape, f->spread, r, f->factor);
    mh_algebra_solve_lower(tape, f->factor, r, f->error, 1, f->surprise);
    mh_algebra_solve_lower(tape, f->factor, r, f->product, n, f->gain);
    for (size_t i = 0; i < n; i++) {
        f->mean[i] = ADD(f->mean[i], mh_tape_dot(tape, f->gain + i, n, f->surprise, 1, r));
        for (size_t j = 0; j <= i; j++)
            f->covariance[i * n + j] = f->covariance[j * n + i] =
                SUB(f->covariance[i * n + j], mh_tape_dot(tape, f->gain + i, n, f->gain + j, n, r));
    }
    return SUB(MUL(-0.5, mh_algebra_sum_squares(tape, f->surprise, r)),
               ADD(mh_algebra_log_diagonal(tape, f->factor, r), MUL(r, LOG_SQRT_2PI)));
}

/* A vector stands for a diagonal. The matrix may be singular, so it is tested with a little added.
 */
static const mh_node *read_covariance(mh_arena *arena, mh_tape *tape, const mh_grid *given,
                                      const char *reason) {
    size_t n = given->rows;
    mh_node *matrix = MH_NEW(arena, mh_node, 2 * n * n), *raised = matrix + n * n;
    for (size_t i = 0; i < mh_grid_size(given); i++)
        matrix[given->columns == 1 ? i * (n + 1) : i] = given->nodes[i];
    for (size_t i = 0; i < n * n; i++)
        raised[i] =
            i % (n + 1) ? matrix[i] : ADD(MUL(1 + MH_CONSTRAINT_TOLERANCE, matrix[i]), 1e-200);
    mh_algebra_new_cholesky(arena, tape, raised, n, reason);
    return matrix;
}

static mh_node gaussian_dlm_obs_density(mh_arena *arena, mh_tape *tape, const mh_grid *y,
                                        size_t count, const mh_grid *a) {
    size_t n = a[DESIGN].rows, r = a[DESIGN].columns, most = n > r ? n : r;
    filter f = {
        .tape = tape, .n = n, .r = r, .design = a[DESIGN].nodes, .transition = a[TRANSITION].nodes};
    f.noise =
        read_covariance(arena, tape, &a[NOISE], "V must be symmetric and positive semidefinite");
    f.disturbance = read_covariance(arena, tape, &a[DISTURBANCE],
                                    "W must be symmetric and positive semidefinite");
    const mh_node *first = read_covariance(arena, tape, &a[FIRST_COVARIANCE],
                                           "C0 must be symmetric and positive semidefinite");
    mh_node **rooms[] = {&f.mean,   &f.covariance, &f.moved, &f.product, &f.spread,
                         &f.factor, &f.gain,       &f.error, &f.surprise};
    for (size_t i = 0; i < MH_COUNT(rooms); i++)
        *rooms[i] = MH_NEW(arena, mh_node, most * most);
    mh_node total = NODE(0);
    for (const mh_grid *series = y; series < y + count; series++) {
        for (size_t i = 0; i < n * n; i++) {
            f.mean[i / n] = a[FIRST_MEAN].nodes[i / n];
            f.covariance[i] = first[i];
        }
        for (size_t t = 0; t < series->columns && !mh_tape_is_full(tape); t++) {
            predict(&f);
            total = ADD(total, observe(&f, series->nodes + t, series->columns));
        }
    }
    return total;
}

static bool is_square(const mh_grid *matrix, size_t n) {
    return matrix->rows == n && matrix->columns == n;
}

static const char *dynamic_sizes(const mh_grid *y, const mh_grid *a) {
    size_t n = a[DESIGN].rows, r = a[DESIGN].columns;
    if (y->rows != r)
        return "F must have a column for each row of y";
    if (a[NOISE].rows != r || (a[NOISE].columns != r && a[NOISE].columns != 1))
        return "V must be a vector or a square matrix, with a row for each of y";
    if (!is_square(&a[TRANSITION], n) || !is_square(&a[DISTURBANCE], n) ||
        !is_square(&a[FIRST_COVARIANCE], n))
        return "G, W and C0 must be square, with a row for each of F";
    return a[FIRST_MEAN].rows == n ? NULL : "m0 must have an element for each row of F";
}

#define WITHOUT_DRAW(title, names, letters, sizes)                                                 \
    {                                                                                              \
        .name = #title, .signature = (names), .forms = (letters), .check_sizes = (sizes),          \
        .log_density = title##_density                                                             \
    }

const mh_joint_family mh_families_process[] = {
    WITHOUT_DRAW(multi_gp, "Sigma, w", "mmv", process_sizes),
    WITHOUT_DRAW(multi_gp_cholesky, "L, w", "mmv", process_sizes),
    WITHOUT_DRAW(gaussian_dlm_obs, "F, G, V, W, m0, C0", "mmmMmvm", dynamic_sizes),
    {0},
};
