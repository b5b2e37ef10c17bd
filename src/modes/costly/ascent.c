/* A round lays a stencil along the directions of the model, with points that are an sd or more
 * apart, so that noise and rounding hardly tilt the parabolas through them. Their slopes and
 * curvatures improve the model, and the way to its top is then tried at many lengths at once. */
#include "modes/costly/ascent.h"

#include <math.h>
#include <string.h>

#include "base/size.h"

enum { FEWEST_CENTRES = 2, FEWEST_LENGTHS = 4, MOST_SMALL_GAINS = 3 };
static const double CENTRE_SHIFT = 1e-7; /* in sds, so that no point is asked for twice */
static const double SMALL_GAIN = 0.1, LEAST_SPAN = 0.3;
static const double WILD_CURVATURE = 1e6;
static const double REACH = 8; /* of a line, in the sizes of the coordinates */

mh_ascent mh_ascent_new(const mh_calls *calls, const mh_call *start, const mh_metric *guess) {
    return (mh_ascent){.point = mh_arena_copy(calls->arena, start->point, calls->n, sizeof(double)),
                       .value = start->value,
                       .model = mh_quadratic_new(calls->arena, calls->bounds, start->point, guess),
                       .promise = 100,
                       .pace = 1};
}

/* One climb's part of a round. */
typedef struct {
    mh_ascent *ascent;
    double span;           /* of the stencil, in sds */
    size_t pairs, centres; /* of its points: opposite ones, and then those at the centre */
    mh_call best_of_stencil;
    bool was_scaled; /* the directions were of about the right lengths */
    double *step;
    double longest, ratio; /* of the lengths along it, which fall by that ratio */
    size_t lengths;
} leg;

/* The free point that is so far along a direction, whose numbers are `stride` apart. */
static double *go_along(const mh_quadratic *model, double length, const double *direction,
                        size_t stride, double *point) {
    for (size_t i = 0; i < model->n; i++)
        point[i] = model->frame.centre[i] + length * direction[i * stride];
    mh_quadratic_to_free(model, point, point);
    return point + model->n;
}

/* Far from the top a rounded value has lost more, and there fine detail is of no use. */
static double coarseness(const mh_ascent *ascent) {
    return fmin(1e-3 * fabs(ascent->value), 0.01 * fmax(ascent->promise, 0));
}

/* The pairs lie along each direction, and then along the sum of each two. */
static double *lay_stencil(mh_arena *arena, leg *own, double *points) {
    mh_quadratic *model = &own->ascent->model;
    size_t n = model->n;
    own->span = sqrt(LEAST_SPAN * LEAST_SPAN + coarseness(own->ascent) + 9 * own->ascent->noise);
    mh_quadratic_lay_frame(model, own->pairs > n ? 1.2 * own->span : own->span);
    const double *factor = model->frame.factor;
    double *sum = MH_NEW(arena, double, n);
    for (size_t k = 0; k < 2 * n; k++)
        points = go_along(model, k % 2 ? -own->span : own->span, factor + k / 2, n, points);
    for (size_t k = 0; own->pairs > n && k < n; k++)
        for (size_t j = 0; j < k; j++) {
            for (size_t i = 0; i < n; i++)
                sum[i] = factor[i * n + j] + factor[i * n + k];
            points =
                go_along(model, -own->span, sum, 1, go_along(model, own->span, sum, 1, points));
        }
    for (size_t k = 0; k < own->centres; k++)
        points = go_along(model, CENTRE_SHIFT * (double)(k + 1), factor, n, points);
    return points;
}

/* The value that won the last line search was luckier than most, so it is measured afresh. */
static void read_centre(mh_ascent *ascent, const mh_call *centres, size_t count) {
    double mean = 0, squares = 0, taken = 0;
    for (const mh_call *call = centres; call < centres + count; call++) {
        if (call->value == -INFINITY)
            continue;
        double step = call->value - mean;
        mean += step / ++taken;
        squares += step * (call->value - mean);
    }
    if (taken > 0)
        ascent->value = mean;
    if (taken > 1)
        ascent->noise = sqrt(0.5 * (ascent->noise * ascent->noise + squares / (taken - 1)));
}

/* Without the Jacobian. */
static double rise_to(const mh_ascent *ascent, const mh_call *end) {
    if (end->value == -INFINITY)
        return -INFINITY;
    return end->value - mh_quadratic_log_jacobian(&ascent->model, end->point) -
           (ascent->value - mh_quadratic_log_jacobian(&ascent->model, ascent->point));
}

/* Returns the curvature, given the one that was expected. A zero at an end shortens the direction,
 * and a density that does not curve down lengthens it. */
static double read_parabola(double up, double down, double span, double expected, double *slope) {
    if (up == -INFINITY && down == -INFINITY) {
        *slope = 0;
        return 25;
    }
    if (up == -INFINITY || down == -INFINITY) {
        double rise = fmax(up, down);
        *slope = (up > down ? 1 : -1) * (rise > 0 ? rise : 0.5 * rise) / span;
        return rise > 0 ? expected : 4;
    }
    *slope = (up - down) / (2 * span);
    double curvature = -(up + down) / (span * span);
    if (curvature <= 0)
        return curvature < -expected ? expected : expected / 9;
    return fmin(fmax(curvature, expected / 100), 1e8);
}

static size_t highest_of(const mh_call *tried, size_t count) {
    size_t best = 0;
    for (size_t k = 1; k < count; k++)
        best = tried[k].value > tried[best].value ? k : best;
    return best;
}

static double second_difference(const leg *own, const mh_call *stencil, size_t pair) {
    return -(rise_to(own->ascent, &stencil[2 * pair]) +
             rise_to(own->ascent, &stencil[2 * pair + 1])) /
           (own->span * own->span);
}

/* False if a zero or a wild value is in the way. */
static bool read_hessian(const leg *own, const mh_call *stencil, double *curvatures) {
    size_t n = own->ascent->model.n, pair = n;
    bool is_sound = true;
    for (size_t k = 0; k < n; k++) {
        curvatures[k * n + k] = second_difference(own, stencil, k);
        is_sound &= fabs(curvatures[k * n + k]) < WILD_CURVATURE;
        for (size_t j = 0; j < k; j++) {
            double of_sum = second_difference(own, stencil, pair++);
            is_sound &= fabs(of_sum) < WILD_CURVATURE;
            curvatures[j * n + k] = curvatures[k * n + j] =
                (of_sum - curvatures[j * n + j] - curvatures[k * n + k]) / 2;
        }
    }
    return is_sound;
}

static void read_stencil(mh_arena *arena, leg *own, const mh_call *stencil) {
    mh_quadratic *model = &own->ascent->model;
    size_t n = model->n;
    double *slopes = MH_NEW(arena, double, n), *curvatures = MH_NEW(arena, double, n *n);
    bool is_whole = own->pairs > n && read_hessian(own, stencil, curvatures);
    own->best_of_stencil = stencil[highest_of(stencil, 2 * own->pairs)];
    own->was_scaled = true;
    for (size_t k = 0; k < n; k++) {
        double expected = mh_quadratic_curvature(model, k, k);
        double found = read_parabola(rise_to(own->ascent, &stencil[2 * k]),
                                     rise_to(own->ascent, &stencil[2 * k + 1]), own->span, expected,
                                     &slopes[k]);
        own->was_scaled &= fabs(log(fmax(found + 1 - expected, 1e-3))) < 2;
        if (!is_whole)
            curvatures[k * n + k] = found;
    }
    mh_quadratic_learn(model, slopes, curvatures, is_whole);
}

/* Where the density is nearly straight the model's top is very far off, and a simulator may
 * overflow there. Returns the longest multiple of the step that stays within reach. */
static double length_within_reach(const mh_quadratic *model, const double *step) {
    double length = INFINITY;
    for (size_t i = 0; i < model->n; i++) {
        double sd = sqrt(mh_metric_covariance(&model->frame, i, i));
        length = fmin(length, REACH * (1 + fabs(model->frame.centre[i]) + sd) / fabs(step[i]));
    }
    return length;
}

static double *lay_line(mh_arena *arena, leg *own, double *points) {
    mh_ascent *ascent = own->ascent;
    own->step = MH_NEW(arena, double, ascent->model.n);
    ascent->promise = mh_quadratic_solve(&ascent->model, 1 + coarseness(ascent), own->step);
    own->ratio = own->lengths < 8 ? 0.4 : 0.6;
    own->longest = ascent->pace * pow(own->ratio, -floor(0.4 * (double)own->lengths));
    double room = fmax(mh_quadratic_room(&ascent->model, own->step), ascent->pace < 1 ? 0 : 1);
    while (own->longest > room * (1 + 1e-9))
        own->longest = own->longest > 1 ? fmax(own->longest * own->ratio, 1) : room;
    own->longest = fmin(own->longest, length_within_reach(&ascent->model, own->step));
    for (size_t k = 0; k < own->lengths; k++)
        points = go_along(&ascent->model, own->longest * pow(own->ratio, (double)k), own->step, 1,
                          points);
    return points;
}

/* The top of the parabola through the best length and its neighbours. */
static double interpolate(const leg *own, const mh_call *tried, size_t best) {
    double length = own->longest * pow(own->ratio, (double)best);
    if (best == 0 || best + 1 == own->lengths)
        return length;
    double out = length / own->ratio - length, in = length - length * own->ratio;
    double falls = (tried[best].value - tried[best - 1].value) / out;
    double rises = (tried[best].value - tried[best + 1].value) / in;
    double share = rises / (rises + falls);
    return isfinite(falls) && isfinite(share) ? length - in / 2 + share * (in + out) / 2 : length;
}

/* Where the model fails, as beside a zero, the stencil's own best point may beat the line's. */
static void take_step(const leg *own, const mh_call *tried) {
    mh_ascent *ascent = own->ascent;
    mh_quadratic *model = &ascent->model;
    size_t n = model->n, best = highest_of(tried, own->lengths);
    double before = ascent->value, length = 0;
    if (tried[best].value > fmax(before, own->best_of_stencil.value)) {
        length = interpolate(own, tried, best);
        go_along(model, length, own->step, 1, ascent->point);
        ascent->value = tried[best].value;
    } else if (own->best_of_stencil.value > before) {
        memcpy(ascent->point, own->best_of_stencil.point, n * sizeof(double));
        ascent->value = own->best_of_stencil.value;
    }
    memcpy(model->step, model->frame.centre, n * sizeof(double));
    mh_quadratic_to_plain(model, ascent->point, model->frame.centre);
    for (size_t i = 0; i < n; i++)
        model->step[i] = model->frame.centre[i] - model->step[i];
    ascent->pace = length > 0 ? sqrt(length) : 0.3;
    bool is_small = ascent->value - before < SMALL_GAIN + 2.5 * ascent->noise;
    ascent->small_gains = is_small ? ascent->small_gains + own->was_scaled : 0;
    ascent->is_over = ascent->small_gains >= (own->pairs > n ? 1 : MOST_SMALL_GAINS);
    ascent->rounds++;
}

/* Returns the points of its stencil. Noise would swamp a Hessian. */
static size_t plan_leg(leg *own, size_t n, size_t climbs) {
    bool is_long =
        own->ascent->rounds >= mh_ascent_short_rounds(n) && own->ascent->noise < SMALL_GAIN;
    own->pairs = is_long ? n * (n + 1) / 2 : n;
    size_t total = mh_size_most(mh_size_pieces(MH_BATCH, climbs), 2 * own->pairs + FEWEST_CENTRES);
    own->centres = total - 2 * own->pairs;
    return total;
}

/* Spare places in a batch go to more centres and more lengths. */
static void climb_once(mh_calls *calls, leg *legs, size_t count) {
    size_t n = calls->n, total = 0;
    size_t lengths = mh_size_pieces(FEWEST_LENGTHS * count, MH_BATCH) * MH_BATCH / count;
    for (size_t k = 0; k < count; k++)
        total += plan_leg(&legs[k], n, count);
    mh_arena *arena = mh_arena_new(NULL);
    double *points = MH_NEW(arena, double, (total + count * lengths) * n), *next = points;
    for (size_t k = 0; k < count; k++)
        next = lay_stencil(arena, &legs[k], next);
    const mh_call *made = mh_calls_make(calls, points, total);
    next = points;
    for (leg *own = legs; own < legs + count; own++) {
        read_centre(own->ascent, made + 2 * own->pairs, own->centres);
        read_stencil(arena, own, made);
        own->lengths = lengths;
        next = lay_line(arena, own, next);
        made += 2 * own->pairs + own->centres;
    }
    made = mh_calls_make(calls, points, count * lengths);
    for (size_t k = 0; k < count; k++)
        take_step(&legs[k], made + k * lengths);
    mh_arena_free(arena);
}

void mh_ascents_climb(mh_calls *calls, mh_ascent *ascents, size_t count, mh_ascent_rules rules) {
    leg *legs = MH_NEW(calls->arena, leg, count);
    while (!mh_calls_are_over(calls)) {
        size_t active = 0;
        for (mh_ascent *ascent = ascents; ascent < ascents + count; ascent++) {
            if (!ascent->is_over && rules.is_known)
                ascent->is_over = ascent->is_known =
                    rules.is_known(rules.self, ascent->point, ascent->value);
            if (!ascent->is_over && ascent->rounds < rules.most_rounds)
                legs[active++].ascent = ascent;
        }
        if (active == 0)
            return;
        climb_once(calls, legs, active);
    }
}
