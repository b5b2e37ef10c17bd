/* The sum over k of (a_1)_k ... (a_p)_k z^k / ((b_1)_k ... (b_q)_k k!), where (a)_k is the rising
 * factorial (DLMF 16.2.1). It runs in complex numbers, so that a tiny imaginary step in a parameter
 * gives the derivative, as in incomplete.c. For a negative z, the transformations of Kummer and
 * Pfaff (DLMF 13.2.39 and 15.8.1) keep 1F1 and 2F1 from cancelling or diverging. */
#include "model/math/hypergeometric.h"

#include <complex.h>
#include <float.h>

#include "model/math/notation.h"
#include "model/tape/primitive.h"

enum { MAX_TERMS = 4000000, LEVELS = 7 };
static const double STEP = 1e-100, MOST_CANCELLED = 1e8;

typedef struct {
    size_t p, q;
} orders;

typedef struct {
    size_t p, q;
    double complex x[MH_MAX_HYPERGEOMETRIC]; /* a, then b */
    double z;
} series;

/* Term k + 1 over term k. */
static double complex ratio(const series *s, double k) {
    double complex above = s->z, below = k + 1;
    for (size_t i = 0; i < s->p + s->q; i++)
        *(i < s->p ? &above : &below) *= s->x[i] + k;
    if (above == 0)
        return 0;
    double inverse = 1 / creal(below);
    return above * (inverse - cimag(below) * inverse * inverse * (double complex)I);
}

static double greatest_size(const series *s, bool of_negative_ones) {
    double greatest = 0;
    for (size_t i = 0; i < s->p + s->q; i++)
        greatest = fmax(greatest, of_negative_ones ? -creal(s->x[i]) : fabs(creal(s->x[i])));
    return greatest;
}

static bool is_polynomial(const series *s) {
    for (size_t i = 0; i < s->p; i++)
        if (creal(s->x[i]) <= 0 && creal(s->x[i]) == floor(creal(s->x[i])))
            return true;
    return s->z == 0;
}

/* Terms may dip until k is past every negative parameter. */
static double complex sum_terms(const series *s) {
    double complex term = 1, total = 1;
    double largest = 1, settled = greatest_size(s, true);
    for (int k = 0; k < MAX_TERMS && isfinite(creal(total)); k++) {
        double complex next = ratio(s, k);
        term *= next;
        total += term;
        largest = fmax(largest, fabs(creal(term)));
        double share = DBL_EPSILON * (1 - fmax(fabs(creal(next)), s->p > s->q ? fabs(s->z) : 0));
        double bound = share * fabs(creal(total));
        if (term == 0 || (k > settled && fabs(creal(term)) <= bound &&
                          fabs(cimag(term)) <= bound * STEP + share * fabs(cimag(total))))
            return largest > MOST_CANCELLED * fmax(fabs(creal(total)), 1) ? NAN : total;
    }
    return NAN;
}

/* At z = 1 what is left after n terms is a series in n^-e, n^-(e + 1), ..., where e is the sum of b
 * less that of a. At z = -1 it is so with e + 1, for an even n. Richardson's extrapolation takes
 * those off. */
static double complex sum_on_circle(const series *s) {
    double complex exponent = s->z < 0, sums[LEVELS], term = 1, total = 0;
    for (size_t i = 0; i < s->p + s->q; i++)
        exponent += i < s->p ? -s->x[i] : s->x[i];
    double size = greatest_size(s, false), first = 64 + 2 * ceil(size * size);
    if (!(creal(exponent) > 0 && ldexp(first, LEVELS - 1) <= MAX_TERMS))
        return NAN;
    for (int level = 0, k = 0; level < LEVELS; level++) {
        for (; k < (int)first << level; k++) {
            total += term;
            term *= ratio(s, k);
        }
        sums[level] = total;
    }
    for (int order = 0; order + 1 < LEVELS; order++) {
        double complex rest = cexp(-(exponent + order) * M_LN2);
        for (int level = LEVELS - 1; level > order; level--)
            sums[level] += (sums[level] - sums[level - 1]) * rest / (1 - rest);
    }
    return sums[LEVELS - 1];
}

static double complex evaluate(series s) {
    if (is_polynomial(&s))
        return sum_terms(&s);
    double z = s.z;
    if (z < 0 && s.q == 1 && (s.p == 1 || s.p == 2)) {
        size_t mirrored = s.p == 2 && creal(s.x[1]) < creal(s.x[0]);
        s.x[mirrored] = s.x[s.p] - s.x[mirrored];
        s.z = s.p == 1 ? -z : z / (z - 1);
        return sum_terms(&s) * (s.p == 1 ? exp(z) : cexp(-s.x[1 - mirrored] * log1p(-z)));
    }
    if (s.p <= s.q || (s.p == s.q + 1 && fabs(z) < 1))
        return sum_terms(&s);
    return s.p == s.q + 1 && fabs(z) == 1 ? sum_on_circle(&s) : NAN;
}

static series series_of(orders o, const double *x) {
    series s = {o.p, o.q, {0}, x[o.p + o.q]};
    for (size_t i = 0; i < o.p + o.q; i++)
        s.x[i] = x[i];
    return s;
}

/* The slope in z is the function at a + 1 and b + 1, times the product of a over that of b. */
static double slope_of(orders o, const double *x, size_t argument) {
    series s = series_of(o, x);
    if (argument < o.p + o.q) {
        s.x[argument] += STEP * (double complex)I;
        double complex value = evaluate(s);
        return isnan(creal(value)) ? NAN : cimag(value) / STEP;
    }
    double factor = 1;
    for (size_t i = 0; i < o.p + o.q && factor != 0; i++) {
        factor = i < o.p ? factor * x[i] : factor / x[i];
        s.x[i] += 1;
    }
    return factor == 0 ? 0 : factor * creal(evaluate(s));
}

static mh_node require_sum(mh_tape *tape, mh_node sum) {
    REQUIRE(EQUAL(sum, sum), "the hypergeometric series must converge, and not cancel or overflow");
    return sum;
}

static double gauss_value(const double *x) {
    return creal(evaluate(series_of((orders){2, 1}, x)));
}

static double gauss_partial(const double *x, UNUSED double value, size_t argument) {
    return slope_of((orders){2, 1}, x, argument);
}

mh_node mh_hypergeometric_2f1(mh_tape *tape, const mh_node *x) {
    static const mh_special gauss = {4, 4000, gauss_value, gauss_partial, NULL};
    return require_sum(tape, mh_tape_special(tape, &gauss, x));
}

static void run(const mh_primitive_call *call) {
    const orders *o = call->self;
    double x[MH_MAX_HYPERGEOMETRIC + 1] = {0};
    for (size_t lane = 0; lane < call->width; lane++) {
        mh_rows_get(call->inputs, o->p + o->q + 1, lane, x);
        call->outputs->lane[lane] = creal(evaluate(series_of(*o, x)));
    }
}

static void pull_back(const mh_primitive_call *call, const mh_row *given, mh_row *made) {
    const orders *o = call->self;
    double x[MH_MAX_HYPERGEOMETRIC + 1] = {0};
    for (size_t lane = 0; lane < call->width; lane++) {
        mh_rows_get(call->inputs, o->p + o->q + 1, lane, x);
        for (size_t i = 0; i <= o->p + o->q; i++)
            made[i].lane[lane] = given->lane[lane] * slope_of(*o, x, i);
    }
}

mh_node mh_hypergeometric(mh_arena *lasting, mh_tape *tape, size_t p, size_t q, const mh_node *x) {
    double count = (double)(p + q + 1);
    mh_primitive primitive = {.input_count = p + q + 1,
                              .output_count = 1,
                              .cost = 1000 * count,
                              .gradient_cost = 1000 * count * count,
                              .self = mh_arena_copy(lasting, &(orders){p, q}, 1, sizeof(orders)),
                              .run = run,
                              .pull_back = pull_back};
    mh_node sum;
    mh_tape_primitive(tape, mh_arena_copy(lasting, &primitive, 1, sizeof primitive), x, &sum);
    return require_sum(tape, sum);
}
