/* Averaged over a normal drift of mean v and sd s, the density of the time t is that without drift
 * times exp((s^2 a^2 w^2 + 2 a v w - v^2 t) / 2D) / sqrt(D), where D = 1 + s^2 t, a is the distance
 * between the boundaries and a w that to the upper one (Blurton, Kesselmeier and Gondan 2017).
 * The other averages and the tails are integrals of that, by double exponential quadrature. */
#include "model/math/diffusion.h"

#include "model/math/definition.h"
#include "model/tape/primitive.h"

/* The primitive's inputs. Times go from FROM over LENGTH, which may be infinite. */
enum { FROM, LENGTH, SEPARATION, DISTANCE, DRIFT, DRIFT_SD, START_RANGE, INPUTS };
enum { EARLY, LATE, WEIGHTS, MOST_HALVINGS = 9 };
static const double REACH = 3.25, AGREEMENT = 1e-6;

typedef struct {
    double value, by_time, by_distance;
} standard;

/* The two series of family_positive.c, with their slopes. */
static standard standard_passage(double t, double w) {
    standard sum = {0};
    if (t < 0.5) {
        for (int k = -3; k <= 3; k++) {
            double rate = 2 * k * (w + k) / t, size = exp(-rate);
            sum.value += (w + 2 * k) * size;
            sum.by_time += (w + 2 * k) * size * rate / t;
            sum.by_distance += size * (1 - (w + 2 * k) * 2 * k / t);
        }
        return (standard){log(sum.value) - w * w / (2 * t) - 1.5 * log(t) - LOG_SQRT_2PI,
                          sum.by_time / sum.value + (w * w / (2 * t) - 1.5) / t,
                          sum.by_distance / sum.value - w / t};
    }
    double decay = M_PI * M_PI / 2;
    for (int k = 1; k <= 4; k++) {
        double size = k * exp((1 - k * k) * decay * t), wave = sin(k * M_PI * w);
        sum.value += size * wave;
        sum.by_time -= size * wave * k * k * decay;
        sum.by_distance += size * k * M_PI * cos(k * M_PI * w);
    }
    return (standard){log(sum.value) - decay * t + LOG_PI, sum.by_time / sum.value,
                      sum.by_distance / sum.value};
}

/* For each weight, the slopes by the inputs and then the value, all times exp(-log_scale). */
typedef struct {
    double log_scale, parts[WEIGHTS][INPUTS + 1];
} integral;

static void add_to(integral *total, const integral *more, double log_weight) {
    double log_scale = more->log_scale + log_weight, top = fmax(total->log_scale, log_scale);
    if (!(log_scale > -INFINITY))
        return;
    double old = exp(total->log_scale - top), fresh = exp(log_scale - top);
    total->log_scale = top;
    for (size_t k = 0; k < WEIGHTS; k++)
        for (size_t i = 0; i <= INPUTS; i++)
            total->parts[k][i] = old * total->parts[k][i] + fresh * more->parts[k][i];
}

typedef struct {
    const double *x;
    double shift; /* of the start, from -1/2 to 1/2 of its range */
} request;

/* At the point u of (0, 1), which comes with 1 - u. */
typedef integral integrand(const request *r, double u, double rest);

static integral at_time(const request *r, double u, double rest) {
    const double *x = r->x;
    double a = x[SEPARATION], w = x[DISTANCE] + r->shift * x[START_RANGE], v = x[DRIFT],
           s = x[DRIFT_SD];
    bool is_tail = isinf(x[LENGTH]);
    double scale = a * a / (1 + fabs(v) * a),
           t = x[FROM] + u * (is_tail ? scale / rest : x[LENGTH]);
    standard plain = standard_passage(t / (a * a), w);
    double d = 1 + s * s * t, bend = (s * s * a * w + v) / d,
           above = a * w * (s * s * a * w + 2 * v) - v * v * t;
    double by_time = plain.by_time / (a * a) - (s * s + v * v + above * s * s / d) / (2 * d);
    double by_distance = plain.by_distance + a * bend;
    const double slopes[] = {by_time,
                             is_tail ? 0 : u * by_time,
                             w * bend - 2 * (plain.by_time * t / (a * a) + 1) / a,
                             by_distance,
                             (a * w - v * t) / d,
                             s * (a * a * w * w - t - above * t / d) / d,
                             r->shift * by_distance,
                             1};
    integral one = {.log_scale = plain.value - log(a * a * sqrt(d)) + above / (2 * d) +
                                 (is_tail ? log(scale / (rest * rest)) : 0)};
    for (size_t i = 0; i <= INPUTS; i++) {
        one.parts[EARLY][i] = rest * slopes[i];
        one.parts[LATE][i] = u * slopes[i];
    }
    return one;
}

static double log_whole(const integral *sum) {
    return sum->log_scale + log(sum->parts[EARLY][INPUTS] + sum->parts[LATE][INPUTS]);
}

/* The trapezoid rule in z, where logit u = pi sinh z. Each halving of its step doubles the digits.
 */
static integral integrate(integrand *f, const request *r) {
    integral sum = {.log_scale = -INFINITY};
    double before = NAN;
    for (int halvings = 1; halvings <= MOST_HALVINGS; halvings++) {
        double step = ldexp(1, -halvings);
        sum.log_scale -= M_LN2;
        for (int last = (int)(REACH / step), i = -last; i <= last; i++) {
            if (halvings > 1 && i % 2 == 0)
                continue;
            double odds = exp(M_PI * sinh(i * step)), rest = 1 / (1 + odds), u = odds * rest;
            integral one = f(r, u, rest);
            add_to(&sum, &one, log(step * M_PI * cosh(i * step) * u * rest));
        }
        if (!(fabs(log_whole(&sum) - before) > AGREEMENT) && halvings > 1)
            break;
        before = log_whole(&sum);
    }
    return sum;
}

static integral at_start(const request *r, double u, double rest) {
    request moved = {r->x, (u - rest) / 2};
    return r->x[LENGTH] == 0 ? at_time(&moved, 0.5, 0.5) : integrate(at_time, &moved);
}

/* Gives the logs of the density's means under the weights 1 - u and u, as u goes over the times.
 * Over an infinite length, the two sum to the integral. */
static void run(const mh_primitive_call *call) {
    integral *found = call->scratch;
    for (size_t lane = 0; lane < call->width; lane++) {
        double x[INPUTS];
        mh_rows_get(call->inputs, INPUTS, lane, x);
        request r = {x, 0};
        bool is_valid = x[FROM] >= 0 && x[LENGTH] >= 0 && x[SEPARATION] > 0 &&
                        fabs(x[START_RANGE]) / 2 < fmin(x[DISTANCE], 1 - x[DISTANCE]);
        found[lane] = !is_valid             ? (integral){.log_scale = NAN}
                      : x[START_RANGE] == 0 ? at_start(&r, 0.5, 0.5)
                                            : integrate(at_start, &r);
        for (size_t k = 0; k < WEIGHTS; k++)
            call->outputs[k].lane[lane] = found[lane].log_scale + log(found[lane].parts[k][INPUTS]);
    }
}

static void pull_back(const mh_primitive_call *call, const mh_row *given, mh_row *made) {
    const integral *found = call->scratch;
    for (size_t lane = 0; lane < call->width; lane++)
        for (size_t i = 0; i < INPUTS; i++) {
            made[i].lane[lane] = 0;
            for (size_t k = 0; k < WEIGHTS; k++)
                made[i].lane[lane] +=
                    given[k].lane[lane] * found[lane].parts[k][i] / found[lane].parts[k][INPUTS];
        }
}

static void *new_scratch(mh_arena *arena, UNUSED const void *self) {
    return MH_NEW(arena, integral, MH_BATCH);
}

static mh_node mean_over(mh_tape *tape, const mh_diffusion *d, mh_node from, mh_node length,
                         mh_node *weighted) {
    static const mh_primitive mean = {.input_count = INPUTS,
                                      .output_count = WEIGHTS,
                                      .cost = 5e5,
                                      .gradient_cost = 100,
                                      .new_scratch = new_scratch,
                                      .run = run,
                                      .pull_back = pull_back};
    const mh_node inputs[] = {from,     length,      d->alpha,      SUB(1, d->beta),
                              d->delta, d->drift_sd, d->start_range};
    mh_tape_primitive(tape, &mean, inputs, weighted);
    return LOG_SUM_EXP(weighted[EARLY], weighted[LATE]);
}

static mh_node density_at(mh_tape *tape, const mh_diffusion *d) {
    const mh_node still[] = {d->alpha, d->tau, d->beta, NODE(0)};
    mh_node t = SUB(d->y, d->tau), distance = MUL(d->alpha, SUB(1, d->beta));
    mh_node variance = SQUARE(d->drift_sd), spread = MUL(variance, t);
    mh_node above = SUB(MUL(distance, ADD(MUL(variance, distance), MUL(2, d->delta))),
                        MUL(SQUARE(d->delta), t));
    return SUM(mh_family_find("wiener")->definition->density(tape, d->y, still),
               MUL(-0.5, LOG1P(spread)), DIV(MUL(0.5, above), ADD(1, spread)));
}

static void require_arguments(mh_tape *tape, const mh_diffusion *d) {
    REQUIRE_IN(POSITIVE, d->alpha, "the argument alpha of wiener");
    REQUIRE_IN(NONNEGATIVE, d->tau, "the argument tau of wiener");
    REQUIRE_IN(FINITE, d->delta, "the argument delta of wiener");
    const mh_node variabilities[] = {d->drift_sd, d->start_range, d->delay_range};
    for (size_t i = 0; i < MH_COUNT(variabilities); i++)
        REQUIRE_IN(NONNEGATIVE, variabilities[i], "each variability of wiener");
    mh_node half = MUL(0.5, d->start_range);
    REQUIRE(AND(LESS(half, d->beta), LESS(half, SUB(1, d->beta))),
            "the argument beta of wiener, with its range, must be above 0 and below 1");
    REQUIRE(AND(LESS(d->tau, d->y), LESS(d->y, INFINITY)),
            "the variate of wiener must be finite and above tau");
}

/* A motion that ends before `first` is seen by y whatever the delay, and one that ends after `last`
 * never is. In between the chance falls from `share` to 0. */
mh_node mh_diffusion_apply(mh_tape *tape, const mh_diffusion *d, mh_family_part part) {
    require_arguments(tape, d);
    bool is_fixed = mh_node_equals(d->delay_range, 0);
    if (part == MH_FAMILY_DENSITY && is_fixed && mh_node_equals(d->start_range, 0))
        return density_at(tape, d);
    mh_node last = SUB(d->y, d->tau), is_whole = is_fixed ? NODE(1) : LESS(d->delay_range, last);
    mh_node length = CHOOSE(is_whole, d->delay_range, last), first = SUB(last, length);
    mh_node share = CHOOSE(is_whole, 1, DIV(last, d->delay_range)), means[WEIGHTS], unused[WEIGHTS];
    if (part == MH_FAMILY_DENSITY)
        return ADD(LOG(share), mean_over(tape, d, first, length, means));
    mh_node sure =
        part == MH_FAMILY_LCCDF
            ? mean_over(tape, d, last, NODE(INFINITY), unused)
            : CHOOSE(is_whole, ADD(LOG(first), mean_over(tape, d, NODE(0), first, unused)),
                     -INFINITY);
    if (is_fixed)
        return sure;
    mean_over(tape, d, first, length, means);
    mh_node between =
        part == MH_FAMILY_LCDF
            ? ADD(LOG(share), means[EARLY])
            : ADD(means[LATE], LOG1P(MUL(SUB(1, share), EXP(SUB(means[EARLY], means[LATE])))));
    return CHOOSE(LESS(0, length), LOG_SUM_EXP(sure, ADD(LOG(length), between)), sure);
}
