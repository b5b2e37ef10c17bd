#include "mcmc/jump.h"

size_t mh_jump_parameter(const mh_jump *jump, size_t i) {
    size_t coordinate = jump->coordinates[i];
    return jump->scale == MH_FREE ? mh_density_owner(jump->density, coordinate) : coordinate;
}

const char *mh_jump_coordinate_name(const mh_jump *jump, size_t i) {
    return jump->density->target->names[mh_jump_parameter(jump, i)];
}
