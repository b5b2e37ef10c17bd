/* The stiff solver beside GSL's msbdf, which is given compiled C for the system and for its
 * sensitivities. The work is the sum of the first state at 20 times, alone and with its gradient by
 * three parameters, for 16 chains at different points. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>

#include "input/source.h"
#include "model/model.h"

enum { MOST_STATES = 3, PARAMETERS = 3, TIMES = 20, ATTEMPTS = 5 };
static const double TOLERANCE = 1e-10, AGREEMENT = 1e-4;

typedef struct {
    double rates[MOST_STATES];
    double by_state[MOST_STATES][MOST_STATES], by_parameter[MOST_STATES][PARAMETERS];
} slopes;

typedef struct {
    const char *name, *in_stan, *initial_in_stan;
    size_t states;
    double initial[MOST_STATES], end;
    slopes (*in_c)(const double *y, const double *p);
} problem;

static slopes robertson(const double *y, const double *p) {
    double a = 0.04 * y[0], b = 1e4 * y[1] * y[2], c = 3e7 * y[1] * y[1];
    double a0 = 0.04 * p[0], b1 = 1e4 * p[1] * y[2], b2 = 1e4 * p[1] * y[1], c1 = 6e7 * p[2] * y[1];
    return (slopes){{p[1] * b - p[0] * a, p[0] * a - p[1] * b - p[2] * c, p[2] * c},
                    {{-a0, b1, b2}, {a0, -b1 - c1, -b2}, {0, c1, 0}},
                    {{-a, b, 0}, {a, -b, -c}, {0, 0, c}}};
}

static slopes van_der_pol(const double *y, const double *p) {
    double k = 1000 * p[0], damping = p[2] - y[0] * y[0], force = damping * y[1] - p[1] * y[0];
    return (slopes){{y[1], k * force},
                    {{0, 1}, {-k * (2 * y[0] * y[1] + p[1]), k * damping}},
                    {{0}, {1000 * force, -k * y[0], k * y[1]}}};
}

static slopes elimination(const double *y, const double *p) {
    double inverse = 1 / (p[2] + y[0]), share = y[0] * inverse;
    return (slopes){{p[0] * y[1] - p[1] * share, -p[0] * y[1]},
                    {{-p[1] * p[2] * inverse * inverse, p[0]}, {0, -p[0]}},
                    {{y[1], -share, p[1] * share * inverse}, {-y[1]}}};
}

static const problem problems[] = {
    {"Robertson's reactions",
     "real a = 0.04 * p[1] * y[1], b = 1e4 * p[2] * y[2] * y[3], c = 3e7 * p[3] * y[2]^2;"
     "return [b - a, a - b - c, c]';",
     "1, 0, 0",
     3,
     {1, 0, 0},
     400,
     robertson},
    {"Van der Pol, stiffness 1000",
     "return [y[2], 1000 * p[1] * ((p[3] - y[1]^2) * y[2] - p[2] * y[1])]';",
     "2, 0",
     2,
     {2, 0},
     2,
     van_der_pol},
    {"Michaelis-Menten elimination",
     "return [p[1] * y[2] - p[2] * y[1] / (p[3] + y[1]), -p[1] * y[2]]';",
     "0, 10",
     2,
     {0, 10},
     10,
     elimination},
};

/* The states, then their slopes by each parameter in turn. */
typedef struct {
    const problem *problem;
    size_t size;
    double parameters[PARAMETERS];
} extended;

static int extended_rates(double t, const double *y, double *rates, void *context) {
    (void)t;
    const extended *e = context;
    size_t n = e->problem->states;
    slopes s = e->problem->in_c(y, e->parameters);
    memcpy(rates, s.rates, n * sizeof *rates);
    for (size_t k = 1; k * n < e->size; k++)
        for (size_t i = 0; i < n; i++) {
            rates[k * n + i] = s.by_parameter[i][k - 1];
            for (size_t j = 0; j < n; j++)
                rates[k * n + i] += s.by_state[i][j] * y[k * n + j];
        }
    return GSL_SUCCESS;
}

/* The blocks on the diagonal, which is what a corrector for sensitivities usually takes. */
static int extended_jacobian(double t, const double *y, double *by_state, double *by_time,
                             void *context) {
    (void)t;
    const extended *e = context;
    size_t n = e->problem->states;
    slopes s = e->problem->in_c(y, e->parameters);
    memset(by_state, 0, e->size * e->size * sizeof *by_state);
    memset(by_time, 0, e->size * sizeof *by_time);
    for (size_t first = 0; first < e->size; first += n)
        for (size_t i = 0; i < n; i++)
            memcpy(by_state + (first + i) * e->size + first, s.by_state[i], n * sizeof *by_state);
    return GSL_SUCCESS;
}

/* `results` has `count` rows: the sum, and perhaps its gradient. */
static void solve_by_gsl(const problem *p, const mh_row *points, mh_row *results, size_t count) {
    extended e = {p, count * p->states, {0}};
    gsl_odeiv2_system system = {extended_rates, extended_jacobian, e.size, &e};
    gsl_odeiv2_driver *driver =
        gsl_odeiv2_driver_alloc_y_new(&system, gsl_odeiv2_step_msbdf, 1e-6, TOLERANCE, TOLERANCE);
    memset(results, 0, count * sizeof *results);
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        double t = 0, y[MOST_STATES * (1 + PARAMETERS)] = {0};
        memcpy(y, p->initial, p->states * sizeof *y);
        mh_rows_get(points, PARAMETERS, lane, e.parameters);
        gsl_odeiv2_driver_reset_hstart(driver, 1e-6);
        for (int i = 1; i <= TIMES; i++) {
            int status = gsl_odeiv2_driver_apply(driver, &t, p->end * i / TIMES, y);
            for (size_t k = 0; k < count; k++)
                results[k].lane[lane] += status == GSL_SUCCESS ? y[k * p->states] : NAN;
        }
    }
    gsl_odeiv2_driver_free(driver);
}

/* Prints the least times of several attempts, and returns whether the answers agree. */
static bool race(const problem *p, const mh_program *program, void *scratch, size_t count) {
    mh_row points[PARAMETERS], ours[1 + PARAMETERS], theirs[1 + PARAMETERS];
    for (size_t k = 0; k < PARAMETERS; k++)
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            points[k].lane[lane] = 1 + 0.1 * sin((double)(7 * lane + 2 * k));
    double our_time = INFINITY, their_time = INFINITY, gap = 0;
    for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
        clock_t start = clock();
        mh_program_run_density(program, scratch, points, MH_BATCH, ours,
                               count > 1 ? ours + 1 : NULL);
        clock_t middle = clock();
        solve_by_gsl(p, points, theirs, count);
        their_time = fmin(their_time, (double)(clock() - middle));
        our_time = fmin(our_time, (double)(middle - start));
    }
    for (size_t k = 0; k < count; k++)
        for (size_t lane = 0; lane < MH_BATCH; lane++) {
            double a = ours[k].lane[lane], b = theirs[k].lane[lane];
            gap = isnan(a - b) ? INFINITY : fmax(gap, fabs(a - b) / (1 + fabs(b)));
        }
    double unit = 1e6 / CLOCKS_PER_SEC / MH_BATCH;
    printf("%s, %s: %.1f us a chain in lanes, %.1f by GSL, %.1f times as long; %.0e apart\n",
           p->name, count > 1 ? "with the gradient" : "alone", our_time * unit, their_time * unit,
           their_time / our_time, gap);
    return gap < AGREEMENT;
}

static mh_status measure(mh_arena *arena, const problem *p, mh_error *error) {
    const char *text = mh_arena_format(
        arena,
        "functions { vector rates(real t, vector y, vector p) { %s } } parameters { vector[3] p; }"
        "model { target += sum(ode_bdf_tol(rates, [%s]', 0, linspaced_array(%d, %g, %g), %g, %g,"
        "                                  1000000, p)[:, 1]); }",
        p->in_stan, p->initial_in_stan, TIMES, p->end / TIMES, p->end, TOLERANCE, TOLERANCE);
    const mh_source *source;
    mh_data *data;
    mh_model model;
    MH_TRY(mh_data_load(arena, NULL, &data, error));
    MH_TRY(mh_source_decode(arena, p->name, text, strlen(text), &source, error));
    MH_TRY(mh_model_of_stan(arena, (mh_model_source){.file = source, .data = data}, &model, error));
    const mh_program *program = model.parameters.program;
    void *scratch = mh_program_new_scratch(arena, program);
    if (race(p, program, scratch, 1) && race(p, program, scratch, 1 + PARAMETERS))
        return MH_OK;
    return MH_REFUSE(error, MH_NOWHERE, "the two solvers disagree");
}

int main(void) {
    gsl_set_error_handler_off();
    mh_arena *arena = mh_arena_new(NULL);
    mh_error error;
    mh_status status = MH_OK;
    for (size_t i = 0; i < MH_COUNT(problems) && status == MH_OK; i++)
        status = measure(arena, &problems[i], &error);
    if (status != MH_OK)
        fprintf(stderr, "%s\n", error.text);
    mh_arena_free(arena);
    return (int)status;
}
