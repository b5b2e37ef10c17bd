/* Runs a sampler in memory, as it is or with a bug planted in it. */
#ifndef MH_TESTS_SAMPLING_H
#define MH_TESTS_SAMPLING_H

#include "run/plan.h"

typedef enum { NO_BUG, DROPPED_HASTINGS_TERM, DROPPED_JACOBIAN } planted_bug;

typedef struct {
    mh_plan plan;
    size_t rows, chains, columns;
    double *draws, *log_density; /* as in the store */
    uint8_t *accepted;
    mh_record record;
} sampling;

/* `spec` is YAML. */
MH_CHECKED mh_status sampling_open(mh_arena *arena, const char *spec, sampling *s, mh_error *error);

/* Each team advances `piece` iterations at a time. With `reopen`, every piece is done by a new team
 * into which the last one's regions were copied. */
MH_CHECKED mh_status sampling_run(mh_arena *arena, sampling *s, planted_bug bug, size_t piece,
                                  bool reopen, mh_error *error);

static inline const double *sampling_point(const sampling *s, size_t row, size_t chain) {
    return s->draws + (row * s->chains + chain) * s->columns;
}

/* How far the mean of f after burn-in is from `exact`, in standard errors, which come from the
 * spread of the chains' own means. */
double sampling_miss(const sampling *s, double (*f)(const double *), double exact);

/* A model for every continuous jump, as YAML for `target`:
 *     a ~ gamma(6, 2),  b ~ gamma(3, a),  y ~ poisson(b t),
 * which for y = t = 0 is the prior. */
const char *sampling_model(mh_arena *arena, unsigned y, double t);

/* Jumps for it: a line or two of YAML each, with a name. The list ends in {0}. */
typedef struct {
    const char *name, *spec;
} sampling_jump;

extern const sampling_jump sampling_jumps[];

#endif
