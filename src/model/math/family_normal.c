/* The multivariate normal and Student t. Each form reduces its matrix to a lower triangular factor,
 * of the covariance or of the precision. */
#include "model/dense/dense.h"
#include "model/math/algebra.h"
#include "model/math/definition.h"
#include "model/tape/priors.h"

enum { LONGEST_EFFECT = 4 }; /* each element is a level of the hierarchy */
enum { SHORTEST_TOGETHER = 32 };

typedef struct {
    size_t n;
    const mh_node *mean, *factor;
    bool is_precision;
} ellipse;

/* From a location and a matrix. */
typedef ellipse ellipse_reader(mh_arena *arena, mh_tape *tape, const mh_grid *a);

static ellipse ellipse_of(mh_tape *tape, const mh_grid *a, const mh_node *factor) {
    for (size_t i = 0; i < a[1].rows; i++)
        REQUIRE_IN(FINITE, a[0].nodes[i], "the location of a multivariate distribution");
    return (ellipse){.n = a[1].rows, .mean = a[0].nodes, .factor = factor};
}

static ellipse by_covariance(mh_arena *arena, mh_tape *tape, const mh_grid *a) {
    const char *reason = "the matrix Sigma must be symmetric and positive definite";
    return ellipse_of(tape, a, mh_algebra_new_cholesky(arena, tape, a[1].nodes, a[1].rows, reason));
}

static ellipse by_precision(mh_arena *arena, mh_tape *tape, const mh_grid *a) {
    const char *reason = "the precision matrix must be symmetric and positive definite";
    ellipse shape =
        ellipse_of(tape, a, mh_algebra_new_cholesky(arena, tape, a[1].nodes, a[1].rows, reason));
    shape.is_precision = true;
    return shape;
}

static ellipse by_factor(UNUSED mh_arena *arena, mh_tape *tape, const mh_grid *a) {
    mh_require_cholesky_factor(tape, a[1].nodes, a[1].rows,
                               "the factor L must be lower triangular with a positive diagonal");
    return ellipse_of(tape, a, a[1].nodes);
}

/* Half the log determinant of the covariance. */
static mh_node log_volume(mh_tape *tape, const ellipse *shape) {
    mh_node log_diagonal = mh_algebra_log_diagonal(tape, shape->factor, shape->n);
    return shape->is_precision ? NEG(log_diagonal) : log_diagonal;
}

/* A short vector of parameters is a group's effects, each normal given those before it. */
static void note_priors(mh_tape *tape, const ellipse *shape, const mh_node *y) {
    size_t n = shape->n;
    mh_node z[LONGEST_EFFECT];
    for (size_t i = 0; i < n && n <= LONGEST_EFFECT && !shape->is_precision; i++) {
        if (!mh_tape_is_input(tape, y[i]))
            return;
        mh_node location =
            ADD(shape->mean[i], mh_tape_dot(tape, shape->factor + i * n, 1, z, 1, i));
        mh_node scale = shape->factor[i * n + i];
        z[i] = DIV(SUB(y[i], location), scale);
        mh_tape_note_prior(tape, (mh_prior){y[i], location, scale, false, NODE(0)});
    }
}

/* Sets each row of z to that of `offsets` in standard units, if one matrix operation will do it. */
static bool standardise_together(mh_arena *arena, mh_tape *tape, const ellipse *shape,
                                 const mh_node *offsets, size_t count, mh_node *z) {
    size_t n = shape->n;
    if (n < SHORTEST_TOGETHER)
        return false;
    if (shape->is_precision)
        return mh_dense_product(tape, offsets, count, n, shape->factor, n, z);
    mh_node *columns = MH_NEW(arena, mh_node, 2 * n * count), *solved = columns + n * count;
    for (size_t k = 0; k < n * count; k++)
        columns[k % n * count + k / n] = offsets[k];
    if (!mh_dense_solve_lower(tape, shape->factor, n, columns, count, solved))
        return false;
    for (size_t k = 0; k < n * count; k++)
        z[k] = solved[k % n * count + k / n];
    return true;
}

static void standardise(mh_tape *tape, const ellipse *shape, const mh_node *offset, mh_node *z) {
    size_t n = shape->n;
    if (shape->is_precision)
        for (size_t i = 0; i < n; i++)
            z[i] = mh_tape_dot(tape, shape->factor + i * n + i, n, offset + i, 1, n - i);
    else
        mh_algebra_solve_lower(tape, shape->factor, n, offset, 1, z);
}

/* The squared Mahalanobis length of each row. */
static mh_node *squared_lengths(mh_arena *arena, mh_tape *tape, const ellipse *shape,
                                const mh_node *offsets, size_t count) {
    size_t n = shape->n;
    mh_node *z = MH_NEW(arena, mh_node, n * count), *lengths = MH_NEW(arena, mh_node, count);
    bool is_done = standardise_together(arena, tape, shape, offsets, count, z);
    for (size_t i = 0; i < count; i++) {
        if (!is_done)
            standardise(tape, shape, offsets + i * n, z + i * n);
        lengths[i] = mh_algebra_sum_squares(tape, z + i * n, n);
    }
    return lengths;
}

static mh_node *squared_distances(mh_arena *arena, mh_tape *tape, const ellipse *shape,
                                  const mh_grid *y, size_t count) {
    size_t n = shape->n;
    mh_node *offsets = MH_NEW(arena, mh_node, n * count);
    for (size_t k = 0; k < count; k++) {
        for (size_t i = 0; i < n; i++) {
            REQUIRE_IN(NUMBER, y[k].nodes[i], "the variate of a multivariate distribution");
            offsets[k * n + i] = SUB(y[k].nodes[i], shape->mean[i]);
        }
        note_priors(tape, shape, y[k].nodes);
    }
    return squared_lengths(arena, tape, shape, offsets, count);
}

static bool are_finite_data(const mh_grid *y, size_t count) {
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < mh_grid_size(&y[i]); j++)
            if (!mh_node_is_constant(y[i].nodes[j]) || !isfinite(y[i].nodes[j].value))
                return false;
    return true;
}

/* Givens rotations that add row' * row to R' * R, for an upper triangular R of constants. */
static void absorb(mh_node *r, size_t n, double *row) {
    for (size_t i = 0; i < n; i++) {
        if (row[i] == 0)
            continue;
        double length = hypot(r[i * n + i].value, row[i]);
        double cosine = r[i * n + i].value / length, sine = row[i] / length;
        for (size_t j = i; j < n; j++) {
            double top = r[i * n + j].value;
            r[i * n + j].value = cosine * top + sine * row[j];
            row[j] = cosine * row[j] - sine * top;
        }
    }
}

/* Data enter a normal density through their mean and the QR factor of their deviations from it,
 * so n + 1 lengths stand for any number of variates. The update is Welford's. */
static mh_node total_distance_of_data(mh_arena *arena, mh_tape *tape, const ellipse *shape,
                                      const mh_grid *y, size_t count) {
    size_t n = shape->n;
    mh_node *mean = MH_NEW(arena, mh_node, n), *r = MH_NEW(arena, mh_node, n * n);
    double *row = MH_NEW(arena, double, n);
    for (size_t i = 0; i < count; i++) {
        double share = 1 / (double)(i + 1);
        for (size_t j = 0; j < n; j++) {
            double deviation = y[i].nodes[j].value - mean[j].value;
            mean[j].value += share * deviation;
            row[j] = sqrt(1 - share) * deviation;
        }
        absorb(r, n, row);
    }
    mh_grid centre = mh_grid_of_vector(mean, n);
    mh_node total = MUL(count, *squared_distances(arena, tape, shape, &centre, 1));
    return ADD(total, mh_tape_sum(tape, squared_lengths(arena, tape, shape, r, n), n));
}

static mh_node normal_density(mh_arena *arena, mh_tape *tape, const mh_grid *y, size_t count,
                              const mh_grid *a, ellipse_reader *read) {
    ellipse shape = read(arena, tape, a);
    mh_node total =
        count > shape.n + 1 && are_finite_data(y, count)
            ? total_distance_of_data(arena, tape, &shape, y, count)
            : mh_tape_sum(tape, squared_distances(arena, tape, &shape, y, count), count);
    mh_node constant = ADD(log_volume(tape, &shape), MUL(shape.n, LOG_SQRT_2PI));
    return SUB(MUL(-0.5, total), MUL(count, constant));
}

static mh_node student_density(mh_arena *arena, mh_tape *tape, const mh_grid *y, size_t count,
                               const mh_grid *a, ellipse_reader *read) {
    mh_node nu = a[0].nodes[0], total = NODE(0);
    REQUIRE_IN(POSITIVE, nu, "the argument nu of multi_student_t");
    ellipse shape = read(arena, tape, a + 1);
    const mh_node *distances = squared_distances(arena, tape, &shape, y, count);
    for (size_t i = 0; i < count; i++)
        total = ADD(total, LOG1P(DIV(distances[i], nu)));
    mh_node half_nu = MUL(0.5, nu), half_n = MUL(0.5, shape.n);
    mh_node spread = ADD(log_volume(tape, &shape), MUL(half_n, ADD(LOG(nu), LOG_PI)));
    mh_node constant = SUB(SPECIAL(log_rising, half_nu, half_n), spread);
    return SUB(MUL(count, constant), MUL(ADD(half_nu, half_n), total));
}

/* The mean plus `scale` times L z, or times the x with L' x = z if L is the precision's factor. */
static mh_grid scatter(mh_arena *arena, mh_tape *tape, ellipse shape, mh_node scale) {
    size_t n = shape.n;
    mh_node *x = MH_NEW(arena, mh_node, n);
    for (size_t i = 0; i < n; i++)
        x[i] = NORMAL_VARIATE();
    const mh_node *z = mh_arena_copy(arena, x, n, sizeof *x);
    bool is_done = !shape.is_precision && mh_dense_product(tape, shape.factor, n, n, z, 1, x);
    for (size_t i = n; !is_done && i-- > 0;) {
        const mh_node *row = shape.factor + i * n;
        if (!shape.is_precision)
            x[i] = mh_tape_dot(tape, row, 1, x, 1, i + 1);
        else if (i == n - 1)
            x[i] = DIV(x[i], row[i]);
        else
            x[i] =
                DIV(SUB(x[i], mh_tape_dot(tape, row + n + i, n, x + i + 1, 1, n - 1 - i)), row[i]);
    }
    for (size_t i = 0; i < n; i++)
        x[i] = ADD(shape.mean[i], MUL(scale, x[i]));
    return mh_grid_of_vector(x, n);
}

static mh_grid normal_draw(mh_arena *arena, mh_tape *tape, const mh_grid *a, ellipse_reader *read) {
    return scatter(arena, tape, read(arena, tape, a), NODE(1));
}

static mh_grid student_draw(mh_arena *arena, mh_tape *tape, const mh_grid *a,
                            ellipse_reader *read) {
    mh_node nu = a[0].nodes[0];
    REQUIRE_IN(POSITIVE, nu, "the argument nu of multi_student_t");
    mh_node scale = mh_draw_student_scale(tape, nu);
    return scatter(arena, tape, read(arena, tape, a + 1), scale);
}

static const char *normal_sizes(const mh_grid *y, const mh_grid *a) {
    if (a[1].rows != a[1].columns)
        return "the matrix must be square";
    if (mh_grid_size(&a[0]) != a[1].rows)
        return "the location must have an element for each row of the matrix";
    return y && mh_grid_size(y) != a[1].rows ? "the variate must be as long as the location" : NULL;
}

static const char *student_sizes(const mh_grid *y, const mh_grid *a) {
    return normal_sizes(y, a + 1);
}

DEFINE_FORM(multi_normal, normal, by_covariance)
DEFINE_FORM(multi_normal_prec, normal, by_precision)
DEFINE_FORM(multi_normal_cholesky, normal, by_factor)
DEFINE_FORM(multi_student_t, student, by_covariance)
DEFINE_FORM(multi_student_t_cholesky, student, by_factor)

const mh_joint_family mh_families_normal[] = {
    JOINT(multi_normal, "mu, Sigma", "vvm", normal_sizes),
    JOINT(multi_normal_prec, "mu, Omega", "vvm", normal_sizes),
    JOINT(multi_normal_cholesky, "mu, L", "vvm", normal_sizes),
    JOINT(multi_student_t, "nu, mu, Sigma", "vrvm", student_sizes),
    JOINT(multi_student_t_cholesky, "nu, mu, L", "vrvm", student_sizes),
    {0},
};
