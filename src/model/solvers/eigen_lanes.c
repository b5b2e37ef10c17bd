/* Householder's reduction to a tridiagonal matrix, then implicit QL steps with Wilkinson's shift
 * (Golub and Van Loan, "Matrix Computations", 8.3). A lane whose step is shorter than the others',
 * or that has converged, turns by an angle of 0. */
#include "model/solvers/eigen_lanes.h"

#include "base/lanes.h"

enum { MOST_STEPS = 60 };                  /* for one eigenvalue; two or three are usual */
static const double NEGLIGIBLE = 0x1p-200; /* beside the largest element, which is about 1 */

struct mh_eigen_lanes {
    size_t n;
    mh_vec *matrix, *vectors; /* n x n; the vectors are rows */
    mh_vec *diagonal, *beside, *work;
};

mh_eigen_lanes *mh_eigen_lanes_new(mh_arena *arena, size_t n) {
    mh_vec *memory =
        (mh_vec *)MH_NEW(arena, mh_row, (2 * n * n + 3 * n) * MH_VEC_WIDTH / MH_BATCH + 1);
    mh_vec *rest = memory + 2 * n * n;
    mh_eigen_lanes room = {n, memory, memory + n * n, rest, rest + n, rest + 2 * n};
    return mh_arena_copy(arena, &room, 1, sizeof room);
}

/* Returns the powers of 2 that the lanes were divided by: NaN, with a matrix of zeros, if an
 * element is not finite. */
static mh_vec load(const mh_eigen_lanes *room, const mh_row *triangle, size_t v) {
    size_t n = room->n;
    mh_vec scale = mh_vec_of(DBL_MIN);
    mh_mask is_finite = scale > 0;
    for (size_t k = 0; k < n * (n + 1) / 2; k++) {
        scale = mh_vec_max(mh_vec_abs(AT(triangle, k)), scale);
        is_finite &= mh_vec_abs(AT(triangle, k)) < INFINITY;
    }
    for (size_t lane = 0; lane < MH_VEC_WIDTH; lane++)
        scale[lane] = is_finite[lane] ? ldexp(1, ilogb(scale[lane])) : NAN;
    mh_vec inverse = 1 / scale;
    for (size_t i = 0, k = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++, k++) {
            room->matrix[i * n + j] = room->matrix[j * n + i] =
                mh_vec_select(is_finite, AT(triangle, k) * inverse, mh_vec_of(0));
            room->vectors[i * n + j] = room->vectors[j * n + i] = mh_vec_of(i == j);
        }
    return scale;
}

/* out = the sum of u[i] times row i, from that row and column on. */
static void combine_rows(const mh_vec *rows, const mh_vec *u, size_t first_row, size_t first_column,
                         size_t n, mh_vec *out) {
    for (size_t j = first_column; j < n; j++)
        out[j] = mh_vec_of(0);
    for (size_t i = first_row; i < n; i++)
        for (size_t j = first_column; j < n; j++)
            out[j] = mh_vec_fma(u[i], rows[i * n + j], out[j]);
}

/* Clears row k beyond its neighbour, by the reflection I - beta u u'. */
static void reflect(const mh_eigen_lanes *room, size_t k) {
    size_t n = room->n, first = k + 1;
    mh_vec *u = room->matrix + k * n, *w = room->work, squares = mh_vec_of(0), along = squares;
    for (size_t j = first; j < n; j++)
        squares = mh_vec_fma(u[j], u[j], squares);
    mh_vec length = mh_vec_select(u[first] < 0, -mh_vec_sqrt(squares), mh_vec_sqrt(squares));
    room->beside[k] = -length;
    u[first] += length;
    mh_vec beta =
        mh_vec_select(squares > NEGLIGIBLE * NEGLIGIBLE, 1 / (length * u[first]), mh_vec_of(0));
    combine_rows(room->matrix, u, first, first, n, w);
    for (size_t j = first; j < n; j++)
        along = mh_vec_fma(u[j], w[j], along);
    for (size_t j = first; j < n; j++)
        w[j] = beta * (w[j] - 0.5 * beta * along * u[j]);
    for (size_t i = first; i < n; i++)
        for (size_t j = first; j < n; j++)
            room->matrix[i * n + j] -= u[i] * w[j] + w[i] * u[j];
    combine_rows(room->vectors, u, first, 0, n, w);
    for (size_t i = first; i < n; i++)
        for (size_t j = 0; j < n; j++)
            room->vectors[i * n + j] = mh_vec_fma(-beta * u[i], w[j], room->vectors[i * n + j]);
}

/* Each lane's last row that is still joined to row `first`. */
static mh_vec find_end(const mh_eigen_lanes *room, size_t first) {
    const mh_vec *d = room->diagonal;
    mh_vec end = mh_vec_of((double)(room->n - 1));
    for (size_t i = room->n - 1; i-- > first;) {
        mh_vec allowed = DBL_EPSILON / 2 * (mh_vec_abs(d[i]) + mh_vec_abs(d[i + 1])) + NEGLIGIBLE;
        mh_vec_update(&end, mh_vec_abs(room->beside[i]) <= allowed, mh_vec_of((double)i));
    }
    return end;
}

static void rotate(mh_vec *upper, mh_vec *lower, size_t n, mh_vec cosine, mh_vec sine) {
    for (size_t j = 0; j < n; j++) {
        mh_vec a = upper[j], b = lower[j];
        upper[j] = mh_vec_fma(cosine, a, -sine * b);
        lower[j] = mh_vec_fma(sine, a, cosine * b);
    }
}

/* Chases the bulge from each lane's `end` up to row `first`. */
static void step(const mh_eigen_lanes *room, size_t first, mh_vec end) {
    size_t n = room->n;
    mh_vec *d = room->diagonal, *e = room->beside, zero = mh_vec_of(0), one = mh_vec_of(1);
    mh_vec gap = (d[first + 1] - d[first]) / (2 * e[first]), root = mh_vec_sqrt(gap * gap + 1);
    mh_vec shift = d[first] - e[first] / (gap + mh_vec_select(gap < 0, -root, root));
    mh_vec sine = one, cosine = one, moved = zero, pivot = zero;
    for (size_t i = n - 1; i-- > first;) {
        mh_mask is_live = end > (double)i, begins = end == (double)(i + 1);
        if (!mh_mask_any(is_live))
            continue;
        mh_vec_update(&pivot, begins, d[i + 1] - shift);
        mh_vec bulge = mh_vec_select(begins, e[i], sine * e[i]);
        mh_vec joint = mh_vec_select(begins, e[i], cosine * e[i]);
        mh_vec length = mh_vec_sqrt(bulge * bulge + pivot * pivot);
        mh_mask turns = is_live & (length > 0x1p-500);
        sine = mh_vec_select(turns, bulge / length, zero);
        cosine = mh_vec_select(turns, pivot / length, one);
        mh_vec lower = d[i + 1] - moved, lean = (d[i] - lower) * sine + 2 * cosine * joint;
        mh_vec_update(&moved, is_live, sine * lean);
        mh_vec_update(&e[i + 1], is_live, mh_vec_select(begins, zero, length));
        mh_vec_update(&d[i + 1], is_live, lower + moved);
        pivot = cosine * lean - joint;
        rotate(room->vectors + i * n, room->vectors + (i + 1) * n, n, cosine, sine);
    }
    d[first] -= moved;
    mh_vec_update(&e[first], end > (double)first, pivot);
}

/* Returns the lanes that did not converge. */
static mh_mask diagonalise(const mh_eigen_lanes *room, size_t first) {
    for (size_t steps = 0;; steps++) {
        mh_vec end = find_end(room, first);
        if (steps == MOST_STEPS || !mh_mask_any(end > (double)first))
            return end > (double)first;
        step(room, first, end);
    }
}

/* Adding 0 makes a zero's sign the same whatever the other lanes did. */
static void store(const mh_eigen_lanes *room, mh_vec scale, size_t v, mh_row *results) {
    size_t n = room->n;
    const mh_vec *d = room->diagonal;
    for (size_t k = 0; k < n; k++) {
        const mh_vec *vector = room->vectors + k * n;
        mh_vec place = mh_vec_of(0), value = d[k] * scale + 0;
        mh_vec sign = mh_vec_select(vector[0] < 0, mh_vec_of(-1), mh_vec_of(1)) + scale * 0;
        for (size_t j = 0; j < n; j++)
            place += mh_vec_of_mask(j < k ? d[j] <= d[k] : d[j] < d[k]);
        for (size_t lane = 0; lane < MH_VEC_WIDTH; lane++) {
            size_t column = (size_t)place[lane], at = v * MH_VEC_WIDTH + lane;
            results[column].lane[at] = value[lane];
            for (size_t i = 0; i < n; i++)
                results[n + i * n + column].lane[at] = sign[lane] * vector[i][lane] + 0;
        }
    }
}

void mh_eigen_lanes_decompose(const mh_eigen_lanes *room, const mh_row *triangle, size_t width,
                              mh_row *results) {
    size_t n = room->n;
    MH_EACH_VEC (v, width) {
        mh_vec scale = load(room, triangle, v);
        for (size_t k = 0; k < n; k++) {
            room->diagonal[k] = room->matrix[k * n + k];
            if (k + 1 < n)
                reflect(room, k);
        }
        for (size_t k = 0; k + 1 < n; k++)
            mh_vec_update(&scale, diagonalise(room, k), mh_vec_of(NAN));
        store(room, scale, v, results);
    }
}
