/* What a function's name may mean. */
#ifndef MH_MODEL_LIBRARY_CALLEE_H
#define MH_MODEL_LIBRARY_CALLEE_H

#include "model/math/family.h"
#include "model/math/scalar.h"

/* The arguments' types choose, in this order. */
typedef struct {
    const struct mh_symbol *user;     /* the program's own functions; the library never looks */
    const struct mh_builtin *builtin; /* the first of its overloads */
    const mh_scalar_function *scalar;
    const mh_family *family;
    const mh_joint_family *joint;
    const struct mh_glm *glm; /* which ends in `family` or `joint` */
    mh_family_part part;
    bool exponentiates; /* _cdf */
} mh_callee;

#endif
