/* The spec's `search`. */
#ifndef MH_MODES_EFFORT_H
#define MH_MODES_EFFORT_H

#include <stddef.h>

typedef enum {
    MH_SEARCH_AUTO,
    MH_SEARCH_OFF, /* no more than the climbs that a start point or a tuned jump needs */
    MH_SEARCH_THOROUGH
} mh_search_effort;

/* How many times the usual work goes into looking for further modes. */
static inline size_t mh_search_effort_times(mh_search_effort effort) {
    return effort == MH_SEARCH_OFF ? 0 : effort == MH_SEARCH_THOROUGH ? 10 : 1;
}

#endif
