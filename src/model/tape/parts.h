/* A compiled density, whole or as parts that threads can share. The parts are always added in the
 * same order, so the result does not depend on who computed them. */
#ifndef MH_MODEL_TAPE_PARTS_H
#define MH_MODEL_TAPE_PARTS_H

#include "model/tape/passes/cut.h"

typedef enum { MH_CODE_PLAIN, MH_CODE_GRADIENT, MH_CODE_SINGLE, MH_CODE_KINDS } mh_code_kind;

typedef struct {
    mh_code codes[MH_CODE_KINDS];
    const mh_function *functions;
    size_t function_count;
    int32_t *places; /* of one of several parts, as in mh_machine */
} mh_part;

/* A slope that is not the work of just one part: the sum of some partial rows. */
typedef struct {
    uint32_t input, count;
} mh_shared_slope;

/* Partial row p is the density of part p. Each part's slopes follow, in rows of its own. */
typedef struct {
    mh_part *parts;
    size_t count, input_count, partial_count;
    mh_shared_slope *slopes;
    size_t slope_count;
    uint32_t *sources; /* the partial rows of each slope in turn */
} mh_parts;

/* A thread's memory for a program. */
typedef struct {
    mh_row *slots;   /* floats use them too, but for the first */
    mh_row *results; /* of floats, while doubles see to the lanes in which they failed */
    mh_call_rows *calls, **calls_of_parts;
    mh_row *partials;
} mh_workspace;

/* Frees `spent` once the graph has been read. */
mh_code mh_code_compile(mh_arena *arena, mh_graph graph, mh_arena *spent);

void mh_part_keep_functions(mh_arena *arena, mh_part *part, const mh_tape *tape);

/* Each is given a simplified density. The first frees `spent`, and adds to the tape. */
mh_part mh_part_of_whole(mh_arena *arena, mh_graph graph, size_t input_count, mh_arena *spent);
const mh_parts *mh_parts_compile(mh_arena *arena, const mh_cut *cut, size_t input_count);

/* As an mh_executor, but its outcome lacks `first_is_finite`. `crew` is as in mh_evaluation. */
typedef mh_outcome mh_parts_executor(const mh_parts *parts, mh_code_kind kind,
                                     const mh_machine *machine, const mh_workspace *space,
                                     void *const *crew);
mh_parts_executor MH_ON_EACH_PATH(mh_parts_execute);

#endif
