/* A draw from the full conditional (Geman and Geman 1984): the Metropolis-Hastings step whose ratio
 * is always 1, so the density need not be evaluated. That the ratio is 1 is also the test of a
 * stated conditional. If the conditional takes no heed of declared bounds, the ratio is 0 beyond
 * them. */
#include "base/lanes.h"
#include "jumps/fixed/written.h"
#include "mcmc/metropolis.h"
#include "model/integers.h"

enum { TEST_ROUNDS = 8 };

static const mh_key keys[] = {{"conditional", MH_KEY_TEXT | MH_KEY_REQUIRED, NULL,
                               "the distribution of these parameters given all the others",
                               "proposal formula"},
                              {0}};

static mh_mask is_out_of_bounds(const mh_transition *transition, size_t v) {
    const mh_jump *jump = transition->jump;
    const mh_target *target = jump->density->target;
    mh_mask outside = mh_vec_of(0) != 0;
    for (size_t i = 0; i < jump->count; i++) {
        const mh_integer *integer = mh_integers_find(target->integers, jump->coordinates[i]);
        if (integer)
            outside |= (MH_VEC(transition->proposal[i], v) < integer->lower) |
                       (MH_VEC(transition->proposal[i], v) > integer->upper);
        if (target->lower)
            outside |= MH_VEC(transition->proposal[i], v) < target->lower[jump->coordinates[i]];
        if (target->upper)
            outside |= MH_VEC(transition->proposal[i], v) > target->upper[jump->coordinates[i]];
    }
    return outside;
}

static void step(mh_transition *transition, mh_batch *batch) {
    if (batch->state->beta != 1) { /* to a tempered density it is only a proposal */
        mh_metropolis_step(transition, batch);
        return;
    }
    mh_transition_position(transition, batch);
    mh_written_draw(transition, batch);
    MH_EACH_VEC (v, batch->width) {
        mh_mask failed = mh_vec_is_nan(MH_VEC(transition->proposal[0], v));
        for (size_t i = 1; i < transition->jump->count; i++)
            failed |= mh_vec_is_nan(MH_VEC(transition->proposal[i], v));
        MH_VEC(transition->taken, v) = mh_vec_of_mask(~(failed | is_out_of_bounds(transition, v)));
        MH_VEC(batch->state->nan_count, v) += mh_vec_of_mask(failed);
    }
    mh_metropolis_take(transition, batch);
    batch->state->is_stale = true;
}

/* A gamma variate of a tiny metric can round to 0, where densities say nothing. */
static bool has_underflowed(const mh_transition *transition, size_t lane) {
    for (size_t i = 0; i < transition->jump->count; i++)
        if (fabs(transition->proposal[i].lane[lane]) < 1e-300 &&
            !isfinite(transition->proposed_density.lane[lane]))
            return true;
    return false;
}

static mh_status verify(mh_transition *transition, mh_batch *batch, mh_error *error) {
    const mh_jump *jump = transition->jump;
    for (size_t round = 0; round < TEST_ROUNDS; round++) {
        mh_transition_begin(transition, batch);
        mh_row before = batch->state->log_density, outside = {{0}};
        mh_metropolis_step(transition, batch);
        MH_EACH_VEC (v, batch->width)
            MH_VEC(outside, v) = mh_vec_of_mask(is_out_of_bounds(transition, v));
        for (size_t lane = 0; lane < batch->width; lane++) {
            double log_ratio = transition->log_ratio.lane[lane];
            if (fabs(log_ratio) <= 1e-5 + 1e-10 * fabs(before.lane[lane]) ||
                has_underflowed(transition, lane) || outside.lane[lane] != 0)
                continue;
            return MH_REFUSE(error, jump->place,
                             "the conditional of %s does not match the target: for a draw of %s = "
                             "%g their log ratios differ by %g; correct it, or use it as the "
                             "proposal of a 'formula' jump",
                             jump->label, mh_jump_coordinate_name(jump, 0),
                             transition->proposal[0].lane[lane], fabs(log_ratio));
        }
    }
    return MH_OK;
}

const mh_jump_entry MH_ON_PATH(mh_jump_gibbs) = {
    .info = {"gibbs", "a draw from a stated conditional, which is checked first", keys},
    .kind = MH_JUMP_DECLARED,
    .open = mh_written_open,
    .step = step,
    .propose = mh_written_propose,
    .start = mh_written_start,
    .verify = verify,
};
