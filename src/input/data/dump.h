/* Data in R's dump format, `y <- c(1, 2)`, as Stan and JAGS read it and as R's dump() writes it. */
#ifndef MH_INPUT_DATA_DUMP_H
#define MH_INPUT_DATA_DUMP_H

#include "base/arena.h"
#include "input/data/shape.h"

typedef struct {
    const char *name;
    size_t offset, end; /* of the value */
} mh_dump_variable;

/* Whether the source starts as R code does, or is named as such. */
bool mh_dump_detect(const mh_source *source);

/* Lists the variables. Their values are passed over, and may be any R code. */
MH_CHECKED mh_status mh_dump_index(mh_arena *arena, const mh_source *source,
                                   mh_dump_variable **variables, size_t *count, mh_error *error);

/* Fills the shape, and gives the numbers in row-major order. */
MH_CHECKED mh_status mh_dump_read(mh_arena *arena, const mh_source *source,
                                  const mh_dump_variable *variable, mh_shape *shape,
                                  double **numbers, size_t *count, mh_error *error);

/* Of number `index`, in that order, in a variable that has been read. */
mh_place mh_dump_place(const mh_source *source, const mh_dump_variable *variable, size_t index);

#endif
