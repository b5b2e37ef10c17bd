/* Draws would say nothing of a value that the chains seldom take, such as that of a coefficient
 * whose indicator is off. So each lane sets z to a knot at one chain's point, and climbs to the
 * partners' conditional mode by parabolas, whose curvature gives the sd. Carrying them is then the
 * automatic reversible jump of Green (2003), "Trans-dimensional Markov chain Monte Carlo". */
#include "adaptation/partners.h"

#include <string.h>

#include "base/lanes.h"

enum { MOST_PARABOLAS = 12, SWEEPS = 3 };

/* A partner is carried if over the knots its sd changes by this factor, or its mode by this many
 * sds. */
static const double LEAST_CHANGE = 2;

static const double MARGIN = 0.25; /* of the span that was seen, at each end of the knots */

/* A trajectory must be stable at every value, so other chains' modes widen an sd by no more. */
static const double MOST_WIDENING = 2;

struct mh_partners_probe {
    mh_row height;                /* the log density at the points */
    mh_row sds[MH_MOST_PARTNERS]; /* NaN where no mode was found */
    const mh_jump *jump;
    double beta;
    mh_row *point;
};

mh_partners_probe *mh_partners_probe_new(mh_arena *arena, const mh_jump *jump) {
    mh_partners_probe *probe = MH_NEW(arena, mh_partners_probe, 1);
    probe->jump = jump;
    probe->point = MH_NEW(arena, mh_row, jump->density->dimension[jump->scale]);
    return probe;
}

static mh_row measure(const mh_partners_probe *probe) {
    mh_row height;
    mh_density_evaluate(probe->jump->density, probe->jump->scale, probe->point, MH_BATCH, &height,
                        NULL);
    for (size_t lane = 0; lane < MH_BATCH; lane++)
        height.lane[lane] =
            isfinite(height.lane[lane]) ? probe->beta * height.lane[lane] : -INFINITY;
    return height;
}

static mh_row measure_aside(const mh_partners_probe *probe, mh_row *x, const mh_row *step,
                            double sign) {
    mh_row middle = *x;
    for (size_t lane = 0; lane < MH_BATCH; lane++)
        x->lane[lane] += sign * step->lane[lane];
    mh_row height = measure(probe);
    *x = middle;
    return height;
}

/* One lane's parabola: the heights at x - width, x and x + width, and at x + leap, its top. */
typedef struct {
    double below, middle, above, top, leap;
} parabola;

static double fall_of(parabola p) {
    return 2 * p.middle - p.below - p.above;
}

/* Moves to the highest of the four. Returns whether the parabola was about an sd wide, at the mode.
 */
static bool follow(parabola p, double *x, double *height, double *width) {
    double fall = fall_of(p), best = fmax(fmax(p.below, p.above), fmax(p.middle, p.top));
    double move = best == p.middle  ? 0
                  : best == p.top   ? p.leap
                  : best == p.above ? *width
                                    : -*width;
    bool has_settled = fall > 0.4 && fall < 2.5 && fabs(move) < *width / 2;
    *x += move;
    *height = best;
    *width *= fall > 0 ? fmin(fmax(1 / sqrt(fall), isinf(fall) ? 0.2 : 1e-3), 100) : 4;
    return has_settled;
}

static void climb(mh_partners_probe *probe, mh_row *x, mh_row *widths, mh_row *sds) {
    mh_row_fill(sds, NAN);
    bool is_done = false;
    for (size_t round = 0; round < MOST_PARABOLAS && !is_done; round++) {
        mh_row below = measure_aside(probe, x, widths, -1), leaps;
        mh_row above = measure_aside(probe, x, widths, 1);
        parabola each[MH_BATCH];
        for (size_t lane = 0; lane < MH_BATCH; lane++) {
            parabola p = {below.lane[lane], probe->height.lane[lane], above.lane[lane], 0, 0};
            double leap = widths->lane[lane] * (p.above - p.below) / (2 * fall_of(p));
            leaps.lane[lane] = p.leap = fall_of(p) > 0 && isfinite(leap) ? leap : 0;
            each[lane] = p;
        }
        mh_row top = measure_aside(probe, x, &leaps, 1);
        is_done = true;
        for (size_t lane = 0; lane < MH_BATCH; lane++) {
            if (each[lane].middle == -INFINITY || !isnan(sds->lane[lane]))
                continue;
            each[lane].top = top.lane[lane];
            if (follow(each[lane], &x->lane[lane], &probe->height.lane[lane], &widths->lane[lane]))
                sds->lane[lane] = widths->lane[lane];
            else
                is_done = false;
        }
    }
}

/* Every value if there are few. Else they are evenly spaced, over a little more than was seen. */
static mh_knots choose_knots(const mh_integer *integer, double least, double most, double *values) {
    double below = integer->lower - 1, count = integer->upper - below;
    double low = log(least - below), high = log(most - below), margin = MARGIN * (high - low);
    low = fmax(fmin(exp(low - margin), least - below - 2), 1);
    high = fmin(fmax(exp(high + margin), most - below + 2), count);
    mh_knots knots = {0};
    for (size_t k = 0; k < MH_MOST_KNOTS; k++) {
        double place = count <= MH_MOST_KNOTS
                           ? fmin((double)k + 1, count)
                           : round(low * pow(high / low, (double)k / (MH_MOST_KNOTS - 1)));
        if (k > 0 && below + place == values[knots.count - 1])
            continue;
        values[knots.count] = below + place;
        knots.places[knots.count++] = log(place);
    }
    return knots;
}

/* Lane i has knot i % count, and those before `lanes` are used. Where several chains have a mode at
 * the knot, the spread of those widens the sd. It is NaN where none has. */
static void pool_lanes(const mh_row *modes, const mh_row *sds, size_t count, size_t lanes,
                       mh_partner *partner) {
    for (size_t k = 0; k < count; k++) {
        double chains = 0, mean = 0, between = 0, within = 0;
        for (size_t lane = k; lane < lanes; lane += count) {
            if (isnan(sds->lane[lane]))
                continue;
            double step = modes->lane[lane] - mean;
            mean += step / ++chains;
            between += step * (modes->lane[lane] - mean);
            within += sds->lane[lane] * sds->lane[lane];
        }
        partner->modes[k] = mean;
        partner->sds[k] = chains > 0 ? fmin(sqrt((within + between) / chains),
                                            MOST_WIDENING * sqrt(within / chains))
                                     : NAN;
    }
}

static double secant(const mh_knots *knots, const mh_partner *partner, size_t k) {
    return (partner->modes[k + 1] - partner->modes[k]) / (knots->places[k + 1] - knots->places[k]);
}

/* Of the parabola through the nearest three knots. */
static void find_slopes(const mh_knots *knots, mh_partner *partner) {
    const double *x = knots->places;
    if (knots->count == 2)
        partner->slopes[0] = partner->slopes[1] = secant(knots, partner, 0);
    for (size_t k = 0; knots->count > 2 && k < knots->count; k++) {
        size_t first = k == 0 ? 0 : k + 1 == knots->count ? k - 2 : k - 1;
        double slope = secant(knots, partner, first);
        double bend = (secant(knots, partner, first + 1) - slope) / (x[first + 2] - x[first]);
        partner->slopes[k] = slope + bend * (2 * x[k] - x[first] - x[first + 1]);
    }
}

/* Keeps the knots at which every partner that is carried has a mode. */
static void drop_gaps(mh_knots *knots, mh_partner *partners, size_t count) {
    size_t kept = 0;
    for (size_t k = 0; k < knots->count; k++) {
        bool is_whole = true;
        knots->places[kept] = knots->places[k];
        for (mh_partner *partner = partners; partner < partners + count; partner++) {
            is_whole &= !partner->is_carried || !isnan(partner->sds[k]);
            partner->modes[kept] = partner->modes[k];
            partner->sds[kept] = partner->sds[k];
        }
        kept += is_whole;
    }
    knots->count = kept;
}

static bool changes_much(const mh_partner *partner, size_t count) {
    double lowest = INFINITY, highest = -INFINITY, narrowest = INFINITY, widest = 0;
    for (size_t k = 0; k < count; k++) {
        if (isnan(partner->sds[k]))
            continue;
        lowest = fmin(lowest, partner->modes[k]);
        highest = fmax(highest, partner->modes[k]);
        narrowest = fmin(narrowest, partner->sds[k]);
        widest = fmax(widest, partner->sds[k]);
    }
    return fmax(widest, highest - lowest) > LEAST_CHANGE * narrowest;
}

static double usual_sd(const mh_partners *partners, size_t i) {
    return *mh_metric_diagonal(partners->usual, partners->group->coordinates[1 + i]);
}

static void climb_all(const mh_partners *partners, mh_partners_probe *probe) {
    const mh_integer_group *group = partners->group;
    size_t count = group->count - 1;
    mh_row widths[MH_MOST_PARTNERS];
    probe->height = measure(probe);
    for (size_t sweep = 0; sweep < (count > 1 ? SWEEPS : 1); sweep++)
        for (size_t i = 0; i < count; i++) {
            if (sweep == 0)
                mh_row_fill(&widths[i], usual_sd(partners, i));
            climb(probe, &probe->point[group->coordinates[1 + i]], &widths[i], &probe->sds[i]);
        }
}

/* A partner that has once been carried stays so, or the jump on u would lose its metric. */
void mh_partners_fit(const mh_partners *partners, mh_partners_probe *probe, const mh_batch *batch,
                     double least, double most) {
    const mh_integer_group *group = partners->group;
    double values[MH_MOST_KNOTS] = {0};
    mh_knots knots = choose_knots(group->integer, least, most, values);
    size_t count = knots.count, lanes = MH_BATCH / count * count;
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        for (size_t i = 0; i < batch->density->dimension[probe->jump->scale]; i++)
            probe->point[i].lane[lane] = batch->point[i].lane[lane / count % batch->width];
        probe->point[*group->coordinates].lane[lane] = values[lane % count];
    }
    probe->beta = batch->state->beta;
    climb_all(partners, probe);
    mh_partner fitted[MH_MOST_PARTNERS] = {{0}};
    for (size_t i = 0; i + 1 < group->count; i++) {
        pool_lanes(&probe->point[group->coordinates[1 + i]], &probe->sds[i], count, lanes,
                   &fitted[i]);
        fitted[i].is_carried = partners->items[i].is_carried || changes_much(&fitted[i], count);
    }
    drop_gaps(&knots, fitted, group->count - 1);
    if (knots.count < 2)
        return;
    for (size_t i = 0; i + 1 < group->count; i++)
        find_slopes(&knots, &fitted[i]);
    *partners->knots = knots;
    memcpy(partners->items, fitted, (group->count - 1) * sizeof *fitted);
}

size_t mh_partners_count(const mh_partners *partners) {
    size_t count = 0;
    for (size_t i = 0; i + 1 < partners->group->count; i++)
        count += partners->items[i].is_carried;
    return count;
}

/* Hermite's cubic from knot k to the next, `share` of the way along, and beyond them a line. */
static double mode_at(const mh_partner *partner, const double *places, size_t k, double share) {
    double rise = partner->modes[k + 1] - partner->modes[k], width = places[k + 1] - places[k];
    double bend = (1 - share) * (partner->slopes[k] * width - rise) -
                  share * (partner->slopes[k + 1] * width - rise);
    return partner->modes[k] + share * rise +
           (share > 0 && share < 1 ? share * (1 - share) * bend : 0);
}

/* The sd is linear between knots, and beyond them it stays. */
void mh_partners_locate(const mh_partners *partners, const mh_row *z, size_t width, mh_row *origins,
                        mh_row *units) {
    const mh_integer_group *group = partners->group;
    const double *places = partners->knots->places;
    size_t before[MH_BATCH];
    mh_row shares;
    MH_EACH_VEC (v, width)
        MH_VEC(shares, v) =
            mh_vec_log(mh_vec_max(MH_VEC(*z, v) - (group->integer->lower - 1), mh_vec_of(1)));
    for (size_t lane = 0; lane < width; lane++) {
        size_t k = 0;
        for (size_t next = 1; next + 1 < partners->knots->count; next++)
            k += places[next] < shares.lane[lane];
        before[lane] = k;
        shares.lane[lane] = (shares.lane[lane] - places[k]) / (places[k + 1] - places[k]);
    }
    for (size_t i = 0; i + 1 < group->count; i++) {
        const mh_partner *partner = &partners->items[i];
        double centre = partners->usual->centre[group->coordinates[1 + i]];
        double per_sd = 1 / usual_sd(partners, i);
        mh_row_fill(&origins[i], 0);
        mh_row_fill(&units[i], 1);
        for (size_t lane = 0; partner->is_carried && lane < width; lane++) {
            const double *sd = partner->sds + before[lane];
            double share = shares.lane[lane], within = share < 0 ? 0 : share > 1 ? 1 : share;
            double unit = units[i].lane[lane] = (sd[0] * (1 - within) + sd[1] * within) * per_sd;
            origins[i].lane[lane] = mode_at(partner, places, before[lane], share) - unit * centre;
        }
    }
}
