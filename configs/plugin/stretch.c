/* A plugin jump for positive parameters: each is multiplied by a factor between 1 / most and most,
 * whose log is uniform. Then q(y | x) is proportional to 1 / y, and the Hastings term is
 * log(y / x). */
#include <math.h>

#include <mhsample_plugin.h>

typedef struct {
    size_t dimension;
    double log_most;
} stretch;

static const char *open_model(mhsample_setup *setup, void **model) {
    double most = 2;
    setup->number(setup, "most", &most);
    if (!(most > 1))
        return "'most' must be more than 1";
    stretch *self = setup->allocate(setup, 1, sizeof *self);
    *self = (stretch){setup->dimension, log(most)};
    *model = self;
    return NULL;
}

static const char *propose(const void *model, void *scratch, mhsample_random *random, size_t count,
                           const double *points, double *proposals, double *log_hastings) {
    (void)scratch;
    const stretch *self = model;
    for (size_t k = 0; k < count; k++) {
        log_hastings[k] = 0;
        for (size_t i = k * self->dimension; i < (k + 1) * self->dimension; i++) {
            double log_factor = self->log_most * (2 * random->uniform(random, k) - 1);
            proposals[i] = points[i] * exp(log_factor);
            log_hastings[k] += log_factor;
        }
    }
    return NULL;
}

const mhsample_jump mhsample_plugin_jump = {
    .version = MHSAMPLE_PLUGIN_VERSION,
    .open = open_model,
    .propose = propose,
};
