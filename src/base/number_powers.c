#include "base/number_powers.h"

const uint64_t mh_number_powers[][2] = {
#include "number_powers.inc"
};
