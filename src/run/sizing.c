/* R-hat - 1 is about (tau - 1) / n for chains of n iterations with autocorrelation time tau. So
 * burn-in's estimate of tau predicts how long a run must be, and where the rows of that would be
 * bulky, only so many are stored as are nearly independent. */
#include "run/sizing.h"

#include <math.h>

/* Thinning aims at the first. Under the usual `convergence`, M: auto ends before the second. */
static const double HANDY_BYTES = 1e8, MOST_BYTES = 0.9e9;
static const double USUAL_RHAT = 1.01, USUAL_ESS = 400;
static const double FEWEST_ROWS = 100, LEAST_ROOM = 3; /* the ceiling over the first check */

static uint64_t choose_thin(const mh_plan *plan, double tau) {
    double needed = fmax((tau - 1) / (USUAL_RHAT - 1), USUAL_ESS * tau / (double)plan->spec.chains);
    double rows = fmax(HANDY_BYTES / mh_plan_row_bytes(plan), FEWEST_ROWS);
    return (uint64_t)fmax(round(fmin(needed / rows, tau)), 1);
}

static uint64_t choose_ceiling(const mh_plan *plan) {
    const mh_spec *spec = &plan->spec;
    const mh_convergence *wanted = &spec->convergence;
    double strictness =
        fmax(fmax(wanted->ess / USUAL_ESS, (USUAL_RHAT - 1) / (wanted->rhat - 1)), 1);
    double affordable =
        fmin(floor(MOST_BYTES / mh_plan_row_bytes(plan)) * (double)spec->thin, MH_USUAL_CEILING);
    double least =
        LEAST_ROOM * mh_stop_first_rows(spec, plan->target.dimension) * (double)spec->thin;
    return (uint64_t)fmin((double)spec->burn_in + fmax(strictness * affordable, least), 0x1p52);
}

void mh_sizing_apply(mh_plan *plan, mh_checkpoint *now) {
    mh_spec *spec = &plan->spec;
    if (spec->sizing.burn_in_is_auto) {
        spec->burn_in = now->burn_in;
        mh_sampler_set_burn_in(plan->sampler, spec->burn_in);
    }
    if (spec->sizing.thin_is_auto)
        spec->thin = now->thin;
    if (spec->convergence.is_auto)
        spec->length = mh_size_most(choose_ceiling(plan), now->iterations);
    if (now->review == MH_REVIEW_PENDING) /* no check has been made */
        now->stop = (mh_stop){0};
    mh_stop_follow(&now->stop, spec, plan->target.dimension, now->iterations);
}

uint64_t mh_sizing_next_review(const mh_checkpoint *now) {
    return now->review == MH_REVIEW_PENDING ? mh_burn_in_review(now->burn_in) : UINT64_MAX;
}

bool mh_sizing_review(mh_plan *plan, const mh_driver *driver, mh_checkpoint *now) {
    const mh_spec *spec = &plan->spec;
    double tau;
    bool has_settled = mh_driver_has_settled(driver, &tau);
    bool wants_more = !has_settled && mh_sampler_may_lengthen_burn_in(plan->sampler);
    if (wants_more && (spec->convergence.is_auto || 2 * now->burn_in < spec->length)) {
        now->burn_in *= 2;
    } else {
        now->review = wants_more ? MH_REVIEW_CUT_SHORT : MH_REVIEW_OVER;
        now->thin = spec->sizing.thin_is_auto ? choose_thin(plan, tau) : spec->thin;
    }
    now->stop = (mh_stop){0};
    mh_sizing_apply(plan, now);
    return has_settled;
}
