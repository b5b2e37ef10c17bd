/* The free scale of a target whose only constraints are fixed bounds. */
#ifndef MH_TARGETS_BOX_H
#define MH_TARGETS_BOX_H

#include "base/dispatch.h"
#include "targets/target.h"

typedef struct mh_box_functions {
    void (*constrain)(const mh_target *target, const mh_row *free, size_t width, mh_row *declared,
                      mh_row *log_jacobian);
    void (*unconstrain)(const mh_target *target, const mh_row *declared, size_t width,
                        mh_row *free);
    /* `scratch` has two rows for each parameter. */
    void (*log_density)(const mh_target *target, mh_worker *worker, mh_row *scratch,
                        const mh_row *free, size_t width, mh_row *log_density, mh_row *gradient);
    size_t lanes; /* of a vector: splitting a batch any finer gains nothing */
} mh_box_functions;

extern const mh_box_functions MH_ON_EACH_PATH(mh_box);

#endif
