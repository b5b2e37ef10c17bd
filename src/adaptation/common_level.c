/* A count z is the whole part of a real x, whose fraction is drawn afresh. Its height is
 * log(x - edge), where the edge is the least value that has any density, and the level s is the
 * mean of the n heights, less its centre. Burn-in regresses each height and each continuous
 * coordinate on s, by a parabola f, and the log of the heights' spread about those by a line of
 * slope g. A step from s to s' takes a continuous y to y + f(s') - f(s), and a height y to
 *
 *     f(s') + exp(g (s' - s)) (y - f(s)).
 *
 * The heights' parabolas average to the level itself, so the new level is s', and the step back
 * undoes it. The log Jacobian is (s' - s) (n + (n - 1) g), as the n residuals sum to 0. */
#include "adaptation/common_level.h"

#include "adaptation/windows.h"
#include "base/lanes.h"
#include "mcmc/metropolis.h"
#include "mcmc/variate_buffer.h"

/* In sds of the level. They are not steered to a rate of acceptance: rounding many counts costs a
 * short step nearly as much as a long one. */
static const double STEPS[] = {2, 1, 0.5, 0.25};

/* The level's variance must be this many times what independent heights would give it. */
static const double LEAST_INFLATION = 1.5;
enum { FEWEST_DRAWS = 100 };

/* Of a height or a continuous coordinate y. Plain memory. */
typedef struct {
    double edge;
    double base, slope, bend; /* f = base + slope s + bend s^2 */
    double sums[3], squares;  /* of y s^k and y^2, in this window */
} curve;

/* Plain memory. */
typedef struct {
    double centre;
    double sd;         /* 0 while there is no move */
    double growth;     /* g */
    double sums[5];    /* of s^k, in this window */
    double spreads[2]; /* of the log of the spread, times s^k */
} level;

typedef struct {
    size_t place;                  /* among the jump's coordinates */
    const mh_integer_group *group; /* NULL if it is continuous */
} member;

struct mh_common_level {
    mh_transition *transition;
    size_t count, height_count;
    member *members;
    curve *curves;
    level *level;
};

mh_common_level *mh_common_level_new(const mh_rung *rung, mh_transition *transition,
                                     const mh_integer_moves *moves, size_t count) {
    const mh_jump *jump = transition->jump;
    const mh_integer_moves *end = moves + count;
    mh_common_level *self = MH_NEW(rung->arena, mh_common_level, 1);
    self->transition = transition;
    self->members = MH_NEW(rung->arena, member, jump->count);
    for (size_t i = 0; i < jump->count; i++) {
        if (!mh_integers_find(jump->density->target->integers, mh_jump_parameter(jump, i)))
            self->members[self->count++] = (member){i, NULL};
        if (moves == end || *moves->group->coordinates != jump->coordinates[i])
            continue;
        if (moves->tuning) {
            self->members[self->count++] = (member){i, moves->group};
            self->height_count++;
        }
        moves++;
    }
    self->curves = MH_KEEP(rung, "level curves", curve, self->count);
    self->level = MH_KEEP(rung, "level", level, 1);
    return self;
}

size_t mh_common_level_count(const mh_common_level *self) {
    return self->level->sd > 0 ? self->height_count : 0;
}

/* Puts each member's y in the transition's noise, and returns s. A count that is below its edge has
 * no height, and s is then NaN. */
static mh_row find_heights(const mh_common_level *self, const mh_row *from, mh_batch *batch) {
    mh_row s = {{0}};
    for (size_t k = 0; k < self->count; k++) {
        const mh_row *x = &from[self->members[k].place];
        mh_row *y = &self->transition->noise[k];
        if (!self->members[k].group) {
            *y = *x;
            continue;
        }
        mh_variates_uniform(&batch->state->streams, batch->width, y, 1);
        MH_EACH_VEC (v, batch->width) {
            MH_VEC(*y, v) = mh_vec_log(MH_VEC(*x, v) - self->curves[k].edge + MH_VEC(*y, v));
            MH_VEC(s, v) += MH_VEC(*y, v);
        }
    }
    MH_EACH_VEC (v, batch->width)
        MH_VEC(s, v) = MH_VEC(s, v) / (double)self->height_count - self->level->centre;
    return s;
}

/* For a number or a vector. */
#define CURVE_AT(own, s) ((own)->base + (s) * ((own)->slope + (s) * (own)->bend))

static mh_vec whole_part(mh_vec x) {
    for (int lane = 0; lane < MH_VEC_WIDTH; lane++)
        x[lane] = floor(x[lane]);
    return x;
}

/* Fills the proposal, and returns the Hastings term. A lane that has no level stays. */
static mh_row propose(const mh_common_level *self, mh_batch *batch, double size) {
    mh_transition *transition = self->transition;
    const mh_row *from = mh_transition_begin(transition, batch);
    mh_row s = find_heights(self, from, batch), step, hastings = {{0}};
    double heights = (double)self->height_count;
    mh_batch_normals(batch, &step, 1);
    for (size_t i = 0; i < transition->jump->count; i++)
        transition->proposal[i] = from[i];
    MH_EACH_VEC (v, batch->width) {
        mh_mask has_level = mh_vec_abs(MH_VEC(s, v)) < INFINITY;
        mh_vec rise = MH_VEC(step, v) * size, here = MH_VEC(s, v);
        mh_vec stretch = mh_vec_exp(self->level->growth * rise);
        for (size_t k = 0; k < self->count; k++) {
            const curve *own = &self->curves[k];
            mh_vec rest = MH_VEC(transition->noise[k], v) - CURVE_AT(own, here);
            mh_vec y = CURVE_AT(own, here + rise);
            y = self->members[k].group ? own->edge + whole_part(mh_vec_exp(y + stretch * rest))
                                       : y + rest;
            mh_vec *to = &MH_VEC(transition->proposal[self->members[k].place], v);
            *to = mh_vec_select(has_level, y, *to);
        }
        MH_VEC(hastings, v) =
            mh_vec_select(has_level, rise * (heights + (heights - 1) * self->level->growth),
                          mh_vec_of(-INFINITY));
    }
    return hastings;
}

void mh_common_level_step(const mh_common_level *self, mh_batch *batch) {
    mh_transition *transition = self->transition;
    for (size_t k = 0; self->level->sd > 0 && k < MH_COUNT(STEPS); k++) {
        mh_row hastings = propose(self, batch, STEPS[k] * self->level->sd);
        mh_transition_evaluate(transition, batch, transition->proposal,
                               &transition->proposed_density, NULL);
        mh_metropolis_accept(transition, batch, &hastings);
    }
}

/* By bisection below each chain's value. */
static double find_edge(mh_conditional *conditional, const mh_integer_group *group,
                        const mh_batch *batch) {
    double below = group->integer->lower - 1, edge = INFINITY;
    for (size_t lane = 0; lane < batch->width; lane++)
        edge = fmin(edge, batch->point[*group->coordinates].lane[lane]);
    mh_conditional_choose(conditional, group, 1);
    while (edge - below > 1) {
        double middle = floor((below + edge) / 2);
        mh_row trial;
        mh_row_fill(&trial, middle);
        mh_row log_density = mh_conditional_evaluate(conditional, &trial);
        bool is_possible = false;
        for (size_t lane = 0; lane < batch->width; lane++)
            is_possible |= log_density.lane[lane] > -INFINITY;
        *(is_possible ? &edge : &below) = middle;
    }
    return edge;
}

static void add_draws(const mh_common_level *self, mh_batch *batch) {
    mh_row s = find_heights(self, mh_transition_position(self->transition, batch), batch);
    for (size_t lane = 0; lane < batch->width; lane++) {
        double own = s.lane[lane], power = 1, spread = 0;
        if (!isfinite(own))
            continue;
        for (size_t k = 0; k < MH_COUNT(self->level->sums); k++) {
            self->level->sums[k] += power;
            power *= own;
        }
        for (size_t k = 0; k < self->count; k++) {
            double y = self->transition->noise[k].lane[lane];
            self->curves[k].sums[0] += y;
            self->curves[k].sums[1] += y * own;
            self->curves[k].sums[2] += y * own * own;
            self->curves[k].squares += y * y;
            double rest = y - CURVE_AT(&self->curves[k], own);
            spread += self->members[k].group ? rest * rest : 0;
        }
        self->level->spreads[0] += log(spread) / 2;
        self->level->spreads[1] += log(spread) / 2 * own;
    }
}

/* Least squares on s and s^2, from their covariances. The centre then moves to the mean. */
static void fit(const mh_common_level *self) {
    const double *sums = self->level->sums;
    double n = sums[0], mean = sums[1] / n, square = sums[2] / n, apart = 0;
    double variance = square - mean * mean, lean = (sums[3] / n - mean * square) / variance;
    double rest = sums[4] / n - square * square - lean * lean * variance;
    for (size_t k = 0; k < self->count; k++) {
        curve *own = &self->curves[k];
        double y = own->sums[0] / n, with_level = own->sums[1] / n - y * mean;
        own->bend = (own->sums[2] / n - y * square - lean * with_level) / rest;
        own->slope = with_level / variance + own->bend * (2 * mean - lean);
        own->base = y - own->bend * variance;
        apart += self->members[k].group ? own->squares / n - y * y : 0;
    }
    double heights = (double)self->height_count;
    bool is_common = variance * heights * heights > LEAST_INFLATION * apart;
    bool is_sound = rest > 1e-6 * (sums[4] / n); /* else the parabolas are rounding error */
    const double *spreads = self->level->spreads;
    /* A spread needs the curves of an earlier window. */
    self->level->growth = self->level->sd > 0 ? (spreads[1] - spreads[0] * mean) / n / variance : 0;
    self->level->centre += mean;
    self->level->sd = is_common && is_sound ? sqrt(variance) : 0;
}

static void begin_window(const mh_common_level *self) {
    if (self->level->sums[0] < FEWEST_DRAWS)
        return;
    fit(self);
    *self->level = (level){
        .centre = self->level->centre, .sd = self->level->sd, .growth = self->level->growth};
    for (curve *own = self->curves; own < self->curves + self->count; own++)
        *own =
            (curve){.edge = own->edge, .base = own->base, .slope = own->slope, .bend = own->bend};
}

void mh_common_level_learn(const mh_common_level *self, mh_conditional *conditional,
                           mh_batch *batches, size_t count, uint64_t iteration) {
    mh_window window = mh_window_at(iteration, self->transition->jump->burn_in);
    if (iteration == window.first)
        begin_window(self);
    if (iteration == window.first && !window.settles) {
        mh_conditional_enter(conditional, batches);
        for (size_t k = 0; k < self->count; k++)
            if (self->members[k].group)
                self->curves[k].edge = find_edge(conditional, self->members[k].group, batches);
    }
    for (size_t b = 0; b < count; b++)
        add_draws(self, &batches[b]);
}
