/* A linear axis with round ticks. */
#ifndef MH_REPORT_AXIS_H
#define MH_REPORT_AXIS_H

#include <stdbool.h>

#include "base/arena.h"

typedef struct {
    const char *label; /* HTML */
    double low, high;  /* not NaN; they may be equal */
    bool whole;        /* ticks fall on whole numbers */
    double margin;     /* added at each end, as a share of the range */
} mh_axis_plan;

typedef struct {
    const char *label;
    double low, high;
    /* Where the ticks' labels would be long, they are of (value - offset) / 10^power, as `label`
     * says. */
    double offset;
    int power;
    double step, first; /* tick i lies at offset + (first + i) * step */
    size_t ticks;
} mh_axis;

mh_axis mh_axis_new(mh_arena *arena, mh_axis_plan plan, size_t most_ticks);

/* 0 at the low end and 1 at the high one. */
double mh_axis_share(const mh_axis *axis, double value);

double mh_axis_tick_share(const mh_axis *axis, size_t tick);
const char *mh_axis_tick_label(mh_arena *arena, const mh_axis *axis, size_t tick);

/* The least of 1, 2 and 5 times a power of ten that is no less than a positive `step`. */
double mh_axis_round_step(double step);

/* The plan with a range that is not empty, and in which no difference overflows or vanishes. */
mh_axis_plan mh_axis_tamed(mh_axis_plan plan);

#endif
