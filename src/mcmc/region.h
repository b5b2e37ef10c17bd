/* Memory that a checkpoint keeps. It holds no pointer, and is the same on every code path. */
#ifndef MH_MCMC_REGION_H
#define MH_MCMC_REGION_H

#include <stddef.h>

typedef struct {
    const char *label; /* unique in a team; part of the stored format, so it is never renamed */
    void *memory;
    size_t size;
} mh_region;

#endif
