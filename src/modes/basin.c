#include "modes/basin.h"

#include <stdlib.h>
#include <string.h>

static int by_mass(const void *a, const void *b) {
    const mh_basin *x = a, *y = b;
    if (x->log_mass != y->log_mass)
        return x->log_mass > y->log_mass ? -1 : 1;
    return memcmp(x->metric.centre, y->metric.centre, x->metric.n * sizeof(double));
}

void mh_basins_sort(mh_basin *basins, size_t count) {
    qsort(basins, count, sizeof *basins, by_mass);
}
