/* A proposal from a shared library; plugin/mhsample_plugin.h is the contract. */
#include <gsl/gsl_randist.h>

#include "base/lanes.h"
#include "mcmc/metropolis.h"
#include "targets/external/library.h"

static const mh_key keys[] = {
    {"library", MH_KEY_TEXT | MH_KEY_REQUIRED, NULL, "a shared library; see mhsample-plugin(7)",
     "file path lib"},
    {"options", MH_KEY_MAP, NULL, "numbers, lists and texts for the plugin", "args arguments"},
    {0}};

/* What stands behind a mhsample_random. */
typedef struct {
    mhsample_random random;
    mh_batch *batch;
    mh_stream_holder holder;
    bool strayed;
} lender;

static gsl_rng *stream_of(mhsample_random *random, size_t k) {
    lender *self = (lender *)random;
    self->strayed |= k >= self->batch->width;
    return mh_streams_lend(&self->batch->state->streams, self->strayed ? 0 : k, &self->holder);
}

static double draw_uniform(mhsample_random *random, size_t k) {
    return gsl_rng_uniform_pos(stream_of(random, k));
}

/* GSL's faster ziggurat would make each variate from only 32 bits. */
static double draw_normal(mhsample_random *random, size_t k) {
    return gsl_ran_ugaussian_ratio_method(stream_of(random, k));
}

static double draw_gamma(mhsample_random *random, size_t k, double shape) {
    return shape > 0 && isfinite(shape) ? gsl_ran_gamma(stream_of(random, k), shape, 1) : NAN;
}

typedef struct {
    double *points, *proposals;
    double log_hastings[MH_BATCH];
    void *own;
    mh_error error;
} workspace;

static void start(mh_transition *transition, const mh_rung *rung) {
    workspace *work = MH_NEW(rung->arena, workspace, 1);
    work->points = mh_arena_array(rung->arena, transition->jump->count, sizeof(mh_row));
    work->proposals = mh_arena_array(rung->arena, transition->jump->count, sizeof(mh_row));
    work->own = mh_library_new_scratch(rung->arena, transition->jump->self);
    transition->self = work;
}

/* Gives NULL, or what is wrong. The results start as NaN, so that one left unset is seen. */
static const char *ask(const mh_library *library, workspace *work, mh_batch *batch,
                       const mh_row *from, size_t n) {
    const mhsample_jump *plugin = library->descriptor;
    size_t width = batch->width;
    for (size_t k = 0; k < width; k++) {
        mh_rows_get(from, n, k, work->points + k * n);
        work->log_hastings[k] = NAN;
    }
    for (size_t i = 0; i < width * n; i++)
        work->proposals[i] = NAN;

    lender lent = {.random = {draw_uniform, draw_normal, draw_gamma}, .batch = batch};
    const char *message = plugin->propose(library->model, work->own, &lent.random, width,
                                          work->points, work->proposals, work->log_hastings);
    if (message)
        return message;
    if (lent.strayed)
        return "it asked for a random number for a point beyond 'count'";
    for (size_t i = 0; i < width * n; i++)
        if (isnan(work->proposals[i]))
            return "a proposal is NaN or unset; it must set every coordinate";
    for (size_t k = 0; k < width; k++)
        if (isnan(work->log_hastings[k]))
            return "a Hastings term is NaN or unset; it is 0 for a symmetric jump";
    return NULL;
}

static bool is_finite(const double *point, size_t n) {
    for (size_t i = 0; i < n; i++)
        if (isinf(point[i]))
            return false;
    return true;
}

static void propose(mh_transition *transition, mh_batch *batch, const mh_row *from,
                    mh_row *hastings) {
    const mh_library *library = transition->jump->self;
    workspace *work = transition->self;
    size_t n = transition->jump->count;
    if (!transition->failure)
        mh_library_report(library, ask(library, work, batch, from, n), &work->error);
    if (work->error.status != MH_OK)
        transition->failure = &work->error;

    for (size_t i = 0; i < n; i++)
        transition->proposal[i] = from[i];
    for (size_t k = 0; k < batch->width; k++) {
        bool is_usable = !transition->failure && is_finite(work->proposals + k * n, n);
        if (is_usable)
            mh_rows_set(transition->proposal, n, k, work->proposals + k * n);
        hastings->lane[k] += is_usable ? work->log_hastings[k] : -INFINITY;
    }
}

static mh_status open_jump(mh_jump_context *context, mh_value *spec, mh_jump *jump,
                           mh_error *error) {
    mh_arena *arena = context->arena;
    mh_library *library = MH_NEW(arena, mh_library, 1);
    MH_TRY(mh_library_load(arena, spec, "mhsample_plugin_jump", library, error));
    const mhsample_jump *plugin = library->descriptor;
    MH_TRY(mh_library_require(library, plugin->propose, "propose", error));
    const char **names = MH_NEW(arena, const char *, jump->count);
    for (size_t i = 0; i < jump->count; i++)
        names[i] = mh_jump_coordinate_name(jump, i);
    mh_library_opening opening = {.open = plugin->open,
                                  .close = plugin->close,
                                  .data = jump->density->target->data,
                                  .dimension = jump->count,
                                  .names = names};
    jump->self = library;
    return mh_library_open(arena, spec, opening, library, error);
}

const mh_jump_entry MH_ON_PATH(mh_jump_plugin) = {
    .info = {"plugin", "a proposal in a shared library", keys},
    .kind = MH_JUMP_FIXED,
    .takes_discrete = true,
    .acceptance = MH_OWN_PROPOSAL_ACCEPTANCE,
    .open = open_jump,
    .step = mh_metropolis_step,
    .propose = propose,
    .start = start,
};
