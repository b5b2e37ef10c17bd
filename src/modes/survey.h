/* A cheap look over the whole of the parameters' ranges for signs of modes that are not known. */
#ifndef MH_MODES_SURVEY_H
#define MH_MODES_SURVEY_H

#include "base/dispatch.h"
#include "modes/basin.h"
#include "modes/ranges.h"

/* Gives up to `wanted` free points that are worth optimising from, and returns how many. A
 * coordinate without a range is held at the first basin's centre. */
typedef size_t mh_survey(const mh_multistart *multistart, const mh_ranges *ranges,
                         const mh_basin *basins, size_t count, size_t wanted, double *points);
extern mh_survey MH_ON_EACH_PATH(mh_survey_run);

#endif
