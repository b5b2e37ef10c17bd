/* A prior that bounds cut is drawn by rejection. Where that keeps failing, as in a far tail, its
 * cdf is inverted by bisection. Either way the draw is exact. */
#include "targets/prior.h"

#include <math.h>
#include <string.h>

#include "base/size.h"
#include "model/joint_prior.h"

enum { MOST_TRIES = 32, BITS = 64 };

typedef struct {
    void *draw, *share;
} factor_scratch;

struct mh_proper_prior {
    const mh_target *target;
    double log_volume; /* of a box */
    void *density_scratch, *together_scratch;
    factor_scratch *scratches;
    /* These have a row for each element of a factor, and `results` three. */
    mh_row *results, *kept, *log_share, *ends[2];
};

static double box_log_volume(const mh_target *target) {
    if (target->transform || target->states || !target->lower || !target->upper)
        return INFINITY;
    double sum = 0;
    for (size_t i = 0; i < target->dimension; i++)
        sum += log(target->upper[i] - target->lower[i]);
    return sum;
}

mh_proper_prior *mh_proper_prior_new(mh_arena *arena, const mh_target *target) {
    const mh_joint_prior *joint = target->prior;
    mh_proper_prior made = {.target = target, .log_volume = box_log_volume(target)};
    if (!joint)
        return isfinite(made.log_volume) ? mh_arena_copy(arena, &made, 1, sizeof made) : NULL;
    made.density_scratch = mh_program_new_scratch(arena, joint->log_density);
    if (joint->together && target->is_exact)
        made.together_scratch = mh_program_new_scratch(arena, joint->together);
    made.scratches = MH_NEW(arena, factor_scratch, joint->factor_count);
    size_t rows = 0;
    for (size_t k = 0; k < joint->factor_count; k++) {
        const mh_prior_factor *factor = &joint->factors[k];
        made.scratches[k].draw = mh_program_new_scratch(arena, factor->draw);
        if (factor->share)
            made.scratches[k].share = mh_program_new_scratch(arena, factor->share);
        rows = mh_size_most(rows, factor->count);
    }
    made.results = MH_NEW(arena, mh_row, 3 * rows);
    made.kept = MH_NEW(arena, mh_row, rows);
    made.log_share = MH_NEW(arena, mh_row, rows);
    for (size_t side = 0; side < 2; side++)
        made.ends[side] = MH_NEW(arena, mh_row, rows);
    return mh_arena_copy(arena, &made, 1, sizeof made);
}

static double uniform(mh_streams *streams, size_t lane) {
    mh_stream_holder holder;
    return gsl_rng_uniform_pos(mh_streams_lend(streams, lane, &holder));
}

/* Keeps the draws that fall between their cuts where none is kept yet. Returns whether the lane
 * still lacks one. */
static bool keep_inside(const mh_proper_prior *prior, size_t count, size_t lane) {
    bool lacks = false;
    for (size_t i = 0; i < count; i++) {
        double x = prior->results[i].lane[lane], *kept = &prior->kept[i].lane[lane];
        if (isnan(*kept) && x >= prior->results[count + i].lane[lane] &&
            x <= prior->results[2 * count + i].lane[lane])
            *kept = x;
        lacks |= isnan(*kept);
    }
    return lacks;
}

/* Leaves NaN in `kept` where it fails, and returns whether it never did. A lane that has all its
 * draws gets its stream back, so that it owes nothing to the others. */
static bool draw_by_rejection(const mh_proper_prior *prior, size_t k, mh_streams *streams,
                              size_t width, const mh_row *point) {
    const mh_prior_factor *factor = &prior->target->prior->factors[k];
    bool is_done[MH_BATCH] = {false}, all_are = false;
    for (size_t i = 0; i < factor->count; i++)
        mh_row_fill(&prior->kept[i], NAN);
    for (size_t tries = 0; tries < MOST_TRIES && !all_are; tries++) {
        mh_streams before = *streams;
        mh_program_run(factor->draw, prior->scratches[k].draw, point, width, streams,
                       prior->results);
        all_are = true;
        for (size_t lane = 0; lane < width; lane++) {
            for (size_t w = 0; is_done[lane] && w < MH_COUNT(before.word); w++)
                streams->word[w][lane] = before.word[w][lane];
            is_done[lane] = !keep_inside(prior, factor->count, lane);
            all_are &= is_done[lane];
        }
    }
    return all_are;
}

/* The doubles in order, as whole numbers. */
static uint64_t rank_of(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits >> 63 ? ~bits : bits | UINT64_C(1) << 63;
}

/* With as many doubles below as above; `high` once they are neighbours. */
static double halfway(double low, double high) {
    uint64_t rank = rank_of(high) - (rank_of(high) - rank_of(low)) / 2;
    uint64_t bits = rank >> 63 ? rank ^ UINT64_C(1) << 63 : ~rank;
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static void halve(const mh_proper_prior *prior, size_t k, size_t width, mh_row *point) {
    const mh_prior_factor *factor = &prior->target->prior->factors[k];
    mh_row *own = point + factor->first;
    for (size_t i = 0; i < factor->count; i++)
        for (size_t lane = 0; lane < width; lane++)
            own[i].lane[lane] = halfway(prior->ends[0][i].lane[lane], prior->ends[1][i].lane[lane]);
    mh_program_run(factor->share, prior->scratches[k].share, point, width, NULL, prior->results);
    for (size_t i = 0; i < factor->count; i++)
        for (size_t lane = 0; lane < width; lane++) {
            double x = own[i].lane[lane], log_share = prior->results[i].lane[lane];
            /* A cdf may overflow to NaN at an absurd distance, whose sign then tells the side. */
            bool is_past = isnan(log_share) ? x > 0 : log_share >= prior->log_share[i].lane[lane];
            prior->ends[is_past][i].lane[lane] = x;
        }
}

/* Fills what `kept` lacks with the least double that has a uniform share of the mass up to it. */
static void draw_by_inversion(const mh_proper_prior *prior, size_t k, mh_streams *streams,
                              size_t width, mh_row *point) {
    size_t count = prior->target->prior->factors[k].count;
    for (size_t i = 0; i < count; i++)
        for (size_t lane = 0; lane < width; lane++) {
            double low = prior->results[count + i].lane[lane];
            bool is_wanted = isnan(prior->kept[i].lane[lane]) && !isnan(low);
            prior->log_share[i].lane[lane] = is_wanted ? log(uniform(streams, lane)) : NAN;
            prior->ends[0][i].lane[lane] = is_wanted ? nextafter(low, -INFINITY) : 0;
            prior->ends[1][i].lane[lane] = is_wanted ? prior->results[2 * count + i].lane[lane] : 0;
        }
    for (size_t bit = 0; bit < BITS; bit++)
        halve(prior, k, width, point);
    for (size_t i = 0; i < count; i++)
        for (size_t lane = 0; lane < width; lane++)
            if (!isnan(prior->log_share[i].lane[lane]))
                prior->kept[i].lane[lane] = prior->ends[1][i].lane[lane];
}

static void draw_in_box(const mh_target *target, mh_streams *streams, size_t width, mh_row *point) {
    for (size_t i = 0; i < target->dimension; i++)
        for (size_t lane = 0; lane < width; lane++)
            point[i].lane[lane] =
                target->lower[i] + (target->upper[i] - target->lower[i]) * uniform(streams, lane);
}

void mh_proper_prior_draw(mh_proper_prior *prior, mh_streams *streams, size_t width,
                          mh_row *point) {
    const mh_joint_prior *joint = prior->target->prior;
    if (prior->together_scratch) {
        mh_program_run(joint->together, prior->together_scratch, prior->kept, width, streams,
                       point);
        return;
    }
    if (!joint)
        draw_in_box(prior->target, streams, width, point);
    for (size_t k = 0; joint && k < joint->factor_count; k++) {
        const mh_prior_factor *factor = &joint->factors[k];
        if (!factor->share)
            mh_program_run(factor->draw, prior->scratches[k].draw, point, width, streams,
                           prior->kept);
        else if (!draw_by_rejection(prior, k, streams, width, point))
            draw_by_inversion(prior, k, streams, width, point);
        memcpy(point + factor->first, prior->kept, factor->count * sizeof *point);
    }
}

void mh_proper_prior_log_density(mh_proper_prior *prior, const mh_row *point, size_t width,
                                 mh_row *log_density) {
    const mh_target *target = prior->target;
    if (target->prior) {
        mh_program_run_density(target->prior->log_density, prior->density_scratch, point, width,
                               log_density, NULL);
        return;
    }
    mh_row_fill(log_density, -prior->log_volume);
    for (size_t i = 0; i < target->dimension; i++)
        for (size_t lane = 0; lane < width; lane++)
            if (!(point[i].lane[lane] >= target->lower[i] &&
                  point[i].lane[lane] <= target->upper[i]))
                log_density->lane[lane] = -INFINITY;
}
