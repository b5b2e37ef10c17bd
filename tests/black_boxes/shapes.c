/* A target plugin of black boxes without gradients, whose moments are known. The option `shape`
 * names one and `size` gives its number of parameters; `cost` may be stated. shapes.py has the
 * moments. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <mhsample_plugin.h>

static double square(double x) {
    return x * x;
}

static double log_add(double a, double b) {
    return fmax(a, b) + log1p(exp(-fabs(a - b)));
}

/* The squared length of x - centre, in sds. */
static double distance(const double *x, size_t n, double centre, double sd) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += square((x[i] - centre) / sd);
    return sum;
}

/* Means i / n, sds from 1 down to 0.01, and correlations 0.9^|i - j|. */
static double normal(const double *x, size_t n) {
    double sum = 0, last = 0;
    for (size_t i = 0; i < n; i++) {
        double along = (double)i / (double)n, z = (x[i] - along) * pow(100, along);
        sum += i ? square(z - 0.9 * last) / 0.19 : z * z;
        last = z;
    }
    return -sum / 2;
}

static double rounded(const double *x, size_t n) {
    char text[32];
    snprintf(text, sizeof text, "%.6g", normal(x, n) - 2500);
    return strtod(text, NULL);
}

/* Means from 1 to 1000, each known to a hundredth of itself. */
static double distant(const double *x, size_t n) {
    double sum = 0, last = 0;
    for (size_t i = 0; i < n; i++) {
        double z = 100 * (x[i] / pow(1000, (double)i / (double)(n - 1)) - 1);
        sum += i ? square(z - 0.6 * last) / 0.64 : z * z;
        last = z;
    }
    return -sum / 2;
}

/* An unbiased estimate of the normal's density, whose log has an sd of 1. The noise is a hash of
 * the point, so that runs repeat. */
static double noisy(const double *x, size_t n) {
    uint64_t state = 0, bits;
    double noise = -6;
    for (size_t i = 0; i < n + 12; i++) {
        memcpy(&bits, &x[i % n], sizeof bits);
        state = (state ^ state >> 29 ^ bits) * UINT64_C(0xd1342543de82ef95) + 1;
        noise += i < n ? 0 : ldexp((double)(state >> 11), -53);
    }
    return normal(x, n) + noise;
}

/* Each step from one parameter to the next is the log of an exponential. */
static double skewed(const double *x, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++) {
        double step = x[i] - (i ? 0.5 * x[i - 1] : 0);
        sum += step - exp(step);
    }
    return sum;
}

static double student(const double *x, size_t n) {
    return -0.5 * (5 + (double)n) * log1p(distance(x, n, 3, 1) / 5);
}

static double students(const double *x, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += student(x + i, 1);
    return sum;
}

static double rosenbrock(const double *x, size_t n) {
    double sum = 0;
    for (size_t i = 0; i + 1 < n; i += 2)
        sum += square(x[i] - 1) + 10 * square(x[i + 1] - x[i] * x[i]);
    return -sum;
}

/* Bananas in pairs of the coordinates of x's reflection in the plane across (1, ..., 1). */
static double bananas(const double *x, size_t n) {
    double shift = 0, sum = 0;
    for (size_t i = 0; i < n; i++)
        shift += 2 * x[i] / (double)n;
    for (size_t i = 0; i + 1 < n; i += 2) {
        double a = x[i] - shift, b = x[i + 1] - shift;
        sum += a * a + square((b - 0.5 * (a * a - 1)) / 0.5);
    }
    return -sum / 2;
}

/* The first parameter is the log of the others' sd, and has an sd of 0.5. */
static double funnel(const double *x, size_t n) {
    return -2 * x[0] * x[0] - (double)(n - 1) * x[0] - distance(x + 1, n - 1, 0, exp(x[0])) / 2;
}

static double ring(const double *x, size_t n) {
    return -square((hypot(x[0], x[1]) - 3) / 0.3) / 2 - distance(x + 2, n - 2, 0, 1) / 2;
}

/* Half-normals and exponentials in turn. */
static double edge(const double *x, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += i % 2 ? x[i] : x[i] * x[i] / 2;
    return -sum;
}

/* A standard normal, but zero unless the parameters' sum is an sd above its mean. */
static double walled(const double *x, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += x[i];
    return sum > sqrt((double)n) ? -distance(x, n, 0, 1) / 2 : -INFINITY;
}

static double mixed(const double *x, size_t n, double share, double centre, double sd) {
    return log(share) - (double)n * log(sd) - distance(x, n, centre, sd) / 2;
}

static double two_modes(const double *x, size_t n) {
    return log_add(mixed(x, n, 0.7, -3, 0.5), mixed(x, n, 0.3, 5, 0.6));
}

static double three_modes(const double *x, size_t n) {
    double total = -INFINITY;
    for (int k = 1; k <= 3; k++) {
        double sd = 0.4 + 0.1 * k, own = log(k / 6.0) - (double)n * log(sd);
        for (size_t i = 0; i < n; i++)
            own -= square((x[i] - 7 * sin(2.1 * k * (double)(i + 1) * (double)(i + 1))) / sd) / 2;
        total = log_add(total, own);
    }
    return total;
}

/* The parameters in rising order are near 0, 3, 6 and so on, so there is a mode for each order. */
static double labelled(const double *x, size_t n) {
    double sum = 0;
    for (size_t i = 0; i < n; i++) {
        double rank = 0;
        for (size_t j = 0; j < n; j++)
            rank += x[j] < x[i] || (x[j] == x[i] && j < i);
        sum += square((x[i] - 3 * rank) / 0.3);
    }
    return -sum / 2;
}

static double needle(const double *x, size_t n) {
    return log_add(mixed(x, n, 0.5, -2, 1), mixed(x, n, 0.5, 4, 0.1));
}

static double shoulder(const double *x, size_t n) {
    return log_add(mixed(x, n, 0.8, 0, 1), mixed(x, n, 0.2, 4 / sqrt((double)n), 1.5));
}

typedef struct {
    const char *name;
    double (*log_density)(const double *x, size_t n);
    double lower, upper;
} shape;

static const shape SHAPES[] = {
    {"normal", normal, -10, 10},
    {"rounded", rounded, -10, 10},
    {"noisy", noisy, -10, 10},
    {"distant", distant, -INFINITY, INFINITY},
    {"skewed", skewed, -INFINITY, INFINITY},
    {"student", student, -INFINITY, INFINITY},
    {"students", students, -100, 100},
    {"rosenbrock", rosenbrock, -10, 40},
    {"bananas", bananas, -INFINITY, INFINITY},
    {"funnel", funnel, -INFINITY, INFINITY},
    {"ring", ring, -10, 10},
    {"edge", edge, 0, INFINITY},
    {"walled", walled, -10, 10},
    {"two_modes", two_modes, -10, 10},
    {"three_modes", three_modes, -10, 10},
    {"labelled", labelled, -INFINITY, INFINITY},
    {"needle", needle, -10, 10},
    {"shoulder", shoulder, -15, 15},
};

typedef struct {
    const shape *shape;
    size_t size;
} model;

static const shape *find(const char *name) {
    for (size_t i = 0; i < sizeof SHAPES / sizeof *SHAPES; i++)
        if (strcmp(SHAPES[i].name, name) == 0)
            return &SHAPES[i];
    return NULL;
}

static const char *open_model(mhsample_setup *setup, void **opened) {
    model *self = *opened = setup->allocate(setup, 1, sizeof *self);
    const char *name = "";
    double size = 2;
    setup->text(setup, "shape", &name);
    setup->number(setup, "size", &size);
    setup->number(setup, "cost", &setup->cost);
    *self = (model){find(name), (size_t)size};
    if (!self->shape)
        return "there is no such shape";
    setup->parameter(setup, "x", self->size, self->shape->lower, self->shape->upper);
    return NULL;
}

static const char *log_density(const void *opened, void *scratch, size_t count,
                               const double *points, double *log_densities) {
    const model *self = opened;
    (void)scratch;
    for (size_t k = 0; k < count; k++)
        log_densities[k] = self->shape->log_density(points + k * self->size, self->size);
    return NULL;
}

const mhsample_target mhsample_plugin_target = {
    .version = MHSAMPLE_PLUGIN_VERSION, .open = open_model, .log_density = log_density};

/* For other samplers: the same, and zero outside the bounds. */
__attribute__((visibility("default"))) void black_box(const char *name, size_t count, size_t n,
                                                      const double *points, double *log_densities);

void black_box(const char *name, size_t count, size_t n, const double *points,
               double *log_densities) {
    const shape *found = find(name);
    for (size_t k = 0; k < count; k++) {
        const double *x = points + k * n;
        size_t inside = 0;
        while (inside < n && x[inside] > found->lower && x[inside] < found->upper)
            inside++;
        log_densities[k] = inside == n ? found->log_density(x, n) : -INFINITY;
    }
}
