/* GSL decomposes a lane at a time. With F_ij = 1 / (s_j^2 - s_i^2), the adjoint of A is
 *   U (diag(s^) + (F * (U'U^ - U^'U)) S + S (F * (V'V^ - V^'V))) V' + (I - UU') U^ S^-1 V',
 * where ^ marks an adjoint and * goes element by element. Equal values and zeros add nothing to it.
 * That of the generalised inverse P holds the rank fixed (Golub and Pereyra 1973):
 *   -P' P^ P' + (I - AP) P^' PP' + P'P P^' (I - PA). */
#include "model/solvers/singular.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include <gsl/gsl_blas.h>
#include <gsl/gsl_linalg.h>

typedef struct {
    mh_singular wanted;
    double *matrix, *factors, *inverse, *given; /* the last has the results' adjoints */
    double *tall[2], *square[2];                /* the first tall one gets the matrix's adjoint */
} room;

size_t mh_singular_result_count(mh_singular wanted) {
    return (wanted.rows + (wanted.inverts ? 0 : 1 + wanted.columns)) * wanted.columns;
}

static void *new_room(mh_arena *arena, const void *self) {
    const mh_singular *wanted = self;
    size_t n = wanted->columns, tall = wanted->rows * n, factors = tall + n + n * n;
    room *r = MH_NEW(arena, room, 1);
    *r = (room){*wanted,
                MH_NEW(arena, double, tall),
                MH_NEW(arena, double, factors),
                MH_NEW(arena, double, tall),
                MH_NEW(arena, double, factors),
                {MH_NEW(arena, double, tall), MH_NEW(arena, double, tall)},
                {MH_NEW(arena, double, n *n), MH_NEW(arena, double, n *n)}};
    return r;
}

/* A matrix of these rows and columns, and whether it is used transposed. */
typedef struct {
    const double *data;
    size_t rows, columns;
    bool is_turned;
} operand;

static operand turned(operand a) {
    a.is_turned = !a.is_turned;
    return a;
}

/* out = weight a b + kept out */
static operand multiply(double weight, operand a, operand b, double kept, double *out) {
    gsl_matrix_const_view left = gsl_matrix_const_view_array(a.data, a.rows, a.columns);
    gsl_matrix_const_view right = gsl_matrix_const_view_array(b.data, b.rows, b.columns);
    operand made = {out, a.is_turned ? a.columns : a.rows, b.is_turned ? b.rows : b.columns, false};
    gsl_matrix_view product = gsl_matrix_view_array(out, made.rows, made.columns);
    gsl_blas_dgemm(a.is_turned ? CblasTrans : CblasNoTrans, b.is_turned ? CblasTrans : CblasNoTrans,
                   weight, &left.matrix, &right.matrix, kept, &product.matrix);
    return made;
}

/* So that the vectors seldom jump, the largest element of each in V is positive. */
static void choose_signs(double *u, double *v, size_t m, size_t n) {
    for (size_t j = 0; j < n; j++) {
        double largest = 0;
        for (size_t i = 0; i < n; i++)
            largest = fabs(v[i * n + j]) > fabs(largest) ? v[i * n + j] : largest;
        for (size_t i = 0; i < m + n && largest < 0; i++)
            *(i < m ? &u[i * n + j] : &v[(i - m) * n + j]) *= -1;
    }
}

static bool decompose(const room *r) {
    size_t m = r->wanted.rows, n = r->wanted.columns;
    double *u = r->factors, *s = u + m * n, *v = s + n, greatest = 0;
    for (size_t i = 0; i < m * n; i++) {
        if (!isfinite(r->matrix[i]))
            return false;
        greatest = fmax(greatest, fabs(r->matrix[i]));
    }
    int exponent = greatest > 0 ? ilogb(greatest) : 0;
    for (size_t i = 0; i < m * n; i++)
        u[i] = scalbn(r->matrix[i], -exponent);
    gsl_matrix_view left = gsl_matrix_view_array(u, m, n), right = gsl_matrix_view_array(v, n, n);
    gsl_vector_view values = gsl_vector_view_array(s, n),
                    work = gsl_vector_view_array(r->square[0], n);
    if (gsl_linalg_SV_decomp(&left.matrix, &right.matrix, &values.vector, &work.vector))
        return false;
    for (size_t j = 0; j < n; j++)
        s[j] = scalbn(s[j], exponent);
    choose_signs(u, v, m, n);
    return true;
}

/* A value that is lost in the rounding of the greatest counts as 0. */
static void invert(const room *r) {
    size_t m = r->wanted.rows, n = r->wanted.columns;
    const double *s = r->factors + m * n, *v = s + n;
    for (size_t i = 0; i < n * n; i++)
        r->square[0][i] = s[i % n] > (double)m * DBL_EPSILON * s[0] ? v[i] / s[i % n] : 0;
    multiply(1, (operand){r->square[0], n, n, false}, (operand){r->factors, m, n, true}, 0,
             r->inverse);
}

static const double *find(const room *r) {
    double *results = r->wanted.inverts ? r->inverse : r->factors;
    if (!decompose(r))
        for (size_t i = 0; i < mh_singular_result_count(r->wanted); i++)
            results[i] = NAN;
    else if (r->wanted.inverts)
        invert(r);
    return results;
}

const double *mh_singular_find(mh_arena *arena, mh_singular wanted, const double *matrix) {
    const room *r = new_room(arena, &wanted);
    memcpy(r->matrix, matrix, wanted.rows * wanted.columns * sizeof *matrix);
    return find(r);
}

static void run(const mh_primitive_call *call) {
    const room *r = call->scratch;
    for (size_t lane = 0; lane < call->width; lane++) {
        mh_rows_get(call->inputs, r->wanted.rows * r->wanted.columns, lane, r->matrix);
        mh_rows_set(call->outputs, mh_singular_result_count(r->wanted), lane, find(r));
    }
}

static double quotient(double above, double below) {
    return below == 0 ? 0 : above / below;
}

static void through_factors(const room *r) {
    size_t m = r->wanted.rows, n = r->wanted.columns;
    const double *s = r->factors + m * n, *given_s = r->given + m * n;
    operand u = {r->factors, m, n, false}, v = {s + n, n, n, false};
    const double *left =
        multiply(1, turned(u), (operand){r->given, m, n, false}, 0, r->square[0]).data;
    const double *right =
        multiply(1, turned(v), (operand){given_s + n, n, n, false}, 0, r->square[1]).data;
    double *middle = r->tall[0], *half = r->tall[1];
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            double turn = (left[i * n + j] - left[j * n + i]) * s[j] +
                          s[i] * (right[i * n + j] - right[j * n + i]);
            middle[i * n + j] =
                i == j ? given_s[i] : quotient(quotient(turn, s[j] - s[i]), s[j] + s[i]);
            middle[i * n + j] -= m > n ? quotient(left[i * n + j], s[j]) : 0;
        }
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < n; j++)
            half[i * n + j] = m > n ? quotient(r->given[i * n + j], s[j]) : 0;
    multiply(1, multiply(1, u, (operand){middle, n, n, false}, 1, half), turned(v), 0, r->tall[0]);
}

static void through_inverse(const room *r) {
    size_t m = r->wanted.rows, n = r->wanted.columns;
    operand a = {r->matrix, m, n, false}, p = {r->inverse, n, m, false},
            given = {r->given, n, m, false};
    double *sum = r->tall[0], *square = r->square[0];
    operand second = multiply(1, turned(given), multiply(1, p, turned(p), 0, square), 0, sum);
    multiply(-1, a, multiply(1, p, second, 0, square), 1, sum);
    multiply(-1, turned(p), multiply(1, given, turned(p), 0, square), 1, sum);
    operand third = multiply(1, turned(p), multiply(1, p, turned(given), 0, square), 0, r->tall[1]);
    multiply(-1, third, multiply(1, p, a, 0, square), 1, sum);
    for (size_t i = 0; i < m * n; i++)
        sum[i] += third.data[i];
}

static void pull_back(const mh_primitive_call *call, const mh_row *given, mh_row *made) {
    const room *r = call->scratch;
    size_t inputs = r->wanted.rows * r->wanted.columns,
           outputs = mh_singular_result_count(r->wanted);
    for (size_t lane = 0; lane < call->width; lane++) {
        mh_rows_get(call->inputs, inputs, lane, r->matrix);
        mh_rows_get(call->outputs, outputs, lane, r->wanted.inverts ? r->inverse : r->factors);
        mh_rows_get(given, outputs, lane, r->given);
        (r->wanted.inverts ? through_inverse : through_factors)(r);
        mh_rows_set(made, inputs, lane, r->tall[0]);
    }
}

const mh_primitive *mh_singular_primitive(mh_arena *arena, mh_singular wanted) {
    double n = (double)wanted.columns, product = (double)wanted.rows * n * n;
    mh_primitive primitive = {.input_count = wanted.rows * wanted.columns,
                              .output_count = mh_singular_result_count(wanted),
                              .cost = 80 * product + 1000 * n * n,
                              .gradient_cost = 40 * product,
                              .self = mh_arena_copy(arena, &wanted, 1, sizeof wanted),
                              .new_scratch = new_room,
                              .run = run,
                              .pull_back = pull_back};
    return mh_arena_copy(arena, &primitive, 1, sizeof primitive);
}
