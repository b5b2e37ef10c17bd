/* The data of a logistic regression, checked, and with equal rows merged. */
#ifndef MH_TARGETS_BUILTIN_BINOMIAL_ROWS_H
#define MH_TARGETS_BUILTIN_BINOMIAL_ROWS_H

#include "targets/target.h"

/* A row is its trials, its successes, then a number for each parameter after the intercept. */
enum { MH_ROW_TRIALS, MH_ROW_SUCCESSES, MH_ROW_PREDICTORS };

typedef struct {
    size_t count, length;
    double *numbers; /* count x length; rows with equally many trials stand together */
} mh_binomial_rows;

/* Reads the keys `response`, `predictors` and `trials`; sets the target's dimension and names. */
MH_CHECKED mh_status mh_binomial_rows_read(mh_arena *arena, const mh_value *keys, mh_target *target,
                                           mh_binomial_rows *rows, mh_error *error);

#endif
