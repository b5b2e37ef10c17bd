/* Slopes are differences of fourth order, over a step that is small beside the parameter's sd and
 * so, unlike one in proportion to its value, suits a quantity that is known to many digits.
 * Where such a step barely moves the last digits of the result, longer ones are tried. Their slope
 * is taken only if it is the short step's but for that one's rounding. */
#include "run/linearisation.h"

#include <float.h>
#include <math.h>

#include "model/fatal.h"
#include "model/tape/program.h"
#include "summary/pass.h"
#include "summary/summary.h"
#include "targets/oracle.h"

enum { MOST_SLOPES = 100000, MOST_STEPS = 6 };
static const double STEP = 1.0 / 64, LENGTHENING = 256, OFFSETS[] = {0, 1, -1, 2, -2};
static const double TOLERANCE = 1e-9; /* of a contribution, in its result's sds */

typedef struct {
    double value, rounding;
    bool is_final;
} slope;

mh_status mh_linearisation_check(const mh_plan *plan, mh_error *error) {
    const mh_target *target = &plan->target;
    mh_place place = mh_spec_place(&plan->spec, "budget");
    if (!plan->spec.has_budget)
        return MH_OK;
    if (target->derived == 0 || target->dimension == 0)
        return MH_REFUSE(error, place,
                         "a budget shares the uncertainty of each derived value among the "
                         "parameters, and %s",
                         target->derived ? "the target has none" : "the spec has no `derived`");
    if (target->oracle && target->oracle->outputs)
        return MH_REFUSE(error, place,
                         "a budget needs slopes, and those of the target's `outputs` are unknown");
    if (target->dimension > MH_SUMMARY_MOST_JOINT ||
        target->dimension * target->derived > MOST_SLOPES)
        return MH_REFUSE(error, place,
                         "%zu parameters and %zu derived values are too many for a budget; the "
                         "limits are %d parameters and %d sensitivities",
                         target->dimension, target->derived, MH_SUMMARY_MOST_JOINT, MOST_SLOPES);
    return MH_OK;
}

static void add_moments(void *context, const mh_block *block) {
    mh_moments *moments = context, own;
    size_t count = block->chains * block->rows;
    for (size_t i = 0; i < block->columns; i++) {
        mh_chains_moments(mh_chains_of(mh_block_column(block, i), 1, count), &own);
        moments[i] = mh_moments_join(moments[i], block->first_row * block->chains, own, count);
    }
}

/* Every lane gets the same random numbers, so that they drop out of a difference. */
static void run_stages(const mh_target *target, void *const *scratches, mh_row *rows) {
    mh_streams streams;
    for (size_t lane = 0; lane < MH_BATCH; lane++)
        mh_streams_seed_lane(&streams, lane, 0, 0, MH_STREAM_CHECK);
    for (const mh_stage *stage = target->stages; stage; stage = stage->next)
        mh_program_run(stage->program, *scratches++, rows, MH_COUNT(OFFSETS), &streams,
                       rows + stage->first);
}

/* A power of two, so that it is added with hardly any rounding. */
static double step_for(mh_moments moments) {
    double step = fmax(STEP * sqrt(moments.variance), 1e-12 * fabs(moments.mean));
    return isnormal(step) ? ldexp(1, ilogb(step)) : 0x1p-20;
}

/* `y` is at the OFFSETS. */
static slope slope_of(const double *y, double step, mh_moments input, mh_moments result) {
    double value = (8 * (y[1] - y[2]) - (y[3] - y[4])) / (12 * step);
    double rounding = 4 * DBL_EPSILON * fabs(y[0]) / step;
    double tolerance = TOLERANCE * sqrt(result.variance / input.variance);
    return (slope){value, rounding, !(tolerance > 0 && rounding > tolerance)};
}

static slope better_of(slope known, slope longer) {
    if (!known.is_final && fabs(longer.value - known.value) <= known.rounding)
        return longer;
    known.is_final = true;
    return known;
}

/* `moments` are the parameters', and then the derived values'. */
static void differentiate(mh_arena *scratch, const mh_target *target, const mh_moments *moments,
                          double *table) {
    size_t n = target->dimension, computed = target->columns + target->unstored;
    size_t count = 0, spare = 0;
    void **scratches = NULL;
    for (const mh_stage *stage = target->stages; stage; stage = stage->next) {
        MH_APPEND(scratch, scratches, count, mh_program_new_scratch(scratch, stage->program));
        spare += stage->fatal ? stage->fatal->rows : 0;
    }
    mh_row *rows = MH_NEW(scratch, mh_row, computed + spare);
    for (size_t i = 0; i < n; i++)
        mh_row_fill(&rows[i], moments[i].mean);
    const mh_row *results = rows + computed - target->derived;
    slope *slopes = MH_NEW(scratch, slope, target->derived);
    for (size_t i = 0; i < n; i++) {
        double step = step_for(moments[i]);
        for (size_t tried = 0, open = 1; tried < MOST_STEPS && open > 0; tried++) {
            for (size_t lane = 0; lane < MH_COUNT(OFFSETS); lane++)
                rows[i].lane[lane] += OFFSETS[lane] * step;
            run_stages(target, scratches, rows);
            mh_row_fill(&rows[i], moments[i].mean);
            open = 0;
            for (size_t k = 0; k < target->derived; k++) {
                slope longer = slope_of(results[k].lane, step, moments[i], moments[n + k]);
                slopes[k] = tried ? better_of(slopes[k], longer) : longer;
                open += !slopes[k].is_final;
            }
            step *= LENGTHENING;
        }
        for (size_t k = 0; k < target->derived; k++) {
            table[k * (n + 1) + i] = slopes[k].value;
            table[k * (n + 1) + n] = results[k].lane[0];
        }
    }
}

static mh_status find(mh_arena *scratch, const mh_target *target, const char *directory,
                      const mh_record *record, double *table, mh_error *error) {
    mh_draws draws;
    mh_moments *moments = MH_NEW(scratch, mh_moments, target->dimension + target->derived);
    MH_TRY(mh_draws_open_run(scratch, directory, record, &draws, error));
    for (size_t i = 0; i < target->dimension && draws.rows == draws.burn_in_rows; i++)
        moments[i].mean = NAN;
    MH_TRY(mh_pass_over(&draws, 0, target->dimension, add_moments, moments, error));
    MH_TRY(mh_pass_over(&draws, target->columns - target->derived, target->derived, add_moments,
                        moments + target->dimension, error));
    differentiate(scratch, target, moments, table);
    return MH_OK;
}

mh_status mh_linearisation_find(mh_arena *arena, const mh_plan *plan, const char *directory,
                                mh_record *record, mh_error *error) {
    const mh_target *target = &plan->target;
    if (!plan->spec.has_budget)
        return MH_OK;
    double *table = MH_NEW(arena, double, target->derived *(target->dimension + 1));
    mh_arena *scratch = mh_arena_new(NULL);
    mh_status status = find(scratch, target, directory, record, table, error);
    mh_arena_free(scratch);
    record->linearisation = table;
    return status;
}
