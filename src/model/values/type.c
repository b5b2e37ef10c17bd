#include "model/values/type.h"

const char *const mh_base_names[] = {"int",    "real", "vector", "row_vector",
                                     "matrix", "void", "tuple"};

bool mh_type_accepts(mh_type to, mh_type from) {
    return to.arrays == from.arrays &&
           (to.base == from.base || (to.base == MH_REAL && from.base == MH_INT));
}
