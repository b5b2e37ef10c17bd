/* A plugin target: y ~ normal(mu, sigma), with the prior 1 / sigma^prior_power. */
#include <math.h>

#include <mhsample_plugin.h>

typedef struct {
    const double *y;
    size_t length;
    double prior_power;
} readings;

static const char *open_model(mhsample_setup *setup, void **model) {
    readings *self = setup->allocate(setup, 1, sizeof *self);
    self->prior_power = 1;
    setup->number(setup, "prior_power", &self->prior_power);
    if (!setup->data(setup, "y", &self->y, &self->length) || self->length < 2)
        return "it needs at least two readings";
    setup->parameter(setup, "mu", 0, -INFINITY, INFINITY);
    setup->parameter(setup, "sigma", 0, 0, INFINITY);
    *model = self;
    return NULL;
}

static const char *gradient(const void *model, void *scratch, size_t count, const double *points,
                            double *log_densities, double *gradients) {
    (void)scratch;
    const readings *self = model;
    double power = (double)self->length + self->prior_power;
    for (size_t k = 0; k < count; k++) {
        double mu = points[2 * k], sigma = points[2 * k + 1], sum = 0, squares = 0;
        for (size_t i = 0; i < self->length; i++) {
            double z = (self->y[i] - mu) / sigma;
            sum += z;
            squares += z * z;
        }
        log_densities[k] = -power * log(sigma) - squares / 2;
        if (gradients) {
            gradients[2 * k] = sum / sigma;
            gradients[2 * k + 1] = (squares - power) / sigma;
        }
    }
    return NULL;
}

static const char *log_density(const void *model, void *scratch, size_t count, const double *points,
                               double *log_densities) {
    return gradient(model, scratch, count, points, log_densities, NULL);
}

const mhsample_target mhsample_plugin_target = {
    .version = MHSAMPLE_PLUGIN_VERSION,
    .open = open_model,
    .log_density = log_density,
    .gradient = gradient,
};
