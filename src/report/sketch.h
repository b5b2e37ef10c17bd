/* What the plots need of the draws, gathered in one pass and in memory that does not grow with the
 * chains' length or the number of columns. */
#ifndef MH_REPORT_SKETCH_H
#define MH_REPORT_SKETCH_H

#include "summary/summary.h"

enum {
    MH_SKETCH_COLUMNS = 32,
    MH_SKETCH_COLOURS = 8,
    MH_SKETCH_LAGS = 40 /* steps in a plot of autocorrelation */
};

/* Stored rows first_row, first_row + stride, and so on: values[chain * rows + i]. */
typedef struct {
    size_t chains, first_row, stride, rows;
    double *values;
} mh_excerpt;

typedef struct {
    size_t column;
    mh_excerpt trace;    /* the coloured chains, from end to end */
    mh_extent *envelope; /* of all chains' finite draws, in each stretch of rows */
    mh_excerpt sample;   /* all chains, evenly spaced after burn-in */
    mh_excerpt lagged;   /* the first chains' ends, spaced as the lags that are shown */

    /* Draws of equal weight, for histograms and pairs: the sample, or else the resampled rows. */
    double *pooled;

    /* Of the finite ones among those. */
    size_t count;
    double *sorted;
    bool whole;     /* all are whole numbers */
    mh_extent bulk; /* their range without the far tails */
} mh_portrait;

typedef struct {
    const mh_summary *summary;
    const size_t *order; /* all the columns, the worst-mixing first */
    size_t count;
    mh_portrait portraits[MH_SKETCH_COLUMNS]; /* of the first columns in that order */
    size_t colours;
    size_t coloured[MH_SKETCH_COLOURS]; /* chains, rising; those that stand out are among them */
    size_t stretches, stretch_rows;
    size_t pooled; /* draws in each portrait */

    /* NULL if there are no weights. */
    double *sample_weights; /* laid out as a sample's values */
    double *resampled;      /* each pooled draw's chain * stored rows + row, rising */
} mh_sketch;

MH_CHECKED mh_status mh_sketch_draw(mh_arena *arena, const mh_summary *summary, mh_sketch *sketch,
                                    mh_error *error);

/* The same, with those columns for its order; there are at most MH_SKETCH_COLUMNS. */
MH_CHECKED mh_status mh_sketch_draw_these(mh_arena *arena, const mh_summary *summary,
                                          const size_t *columns, size_t count, mh_sketch *sketch,
                                          mh_error *error);

/* Of any columns, up to *draws draws of equal weight, spread evenly over those after burn-in:
 * values[i * draws + draw]. */
MH_CHECKED mh_status mh_sketch_pick(mh_arena *arena, const mh_sketch *sketch, const size_t *columns,
                                    size_t count, size_t *draws, double **values, mh_error *error);

/* NULL if the column has none. */
const mh_portrait *mh_sketch_find(const mh_sketch *sketch, size_t column);

/* The colour of a chain; sketch->colours if it has none. */
size_t mh_sketch_colour(const mh_sketch *sketch, size_t chain);

/* The chain of a pooled draw. */
size_t mh_sketch_chain(const mh_sketch *sketch, size_t draw);

/* The iteration of a stored row, counted from 1. */
double mh_sketch_iteration(const mh_sketch *sketch, double row);

/* Whether the column keeps the draws from being called converged. */
bool mh_sketch_falls_short(const mh_summary *summary, size_t column);

#endif
