/* An operation as a primitive. It goes a lane at a time, so that one matrix has the cache to
 * itself, and keeps each lane's result for the tape and for later operations to read. */
#ifndef MH_MODEL_DENSE_CALL_H
#define MH_MODEL_DENSE_CALL_H

#include "model/dense/operand.h"
#include "model/dense/operation.h"

/* An output's number is its place in the layout of `result`. The inputs are those of the operands.
 */
typedef struct {
    const mh_dense_operation *operation;
    mh_operand_plan operands[2];
    mh_matrix result;
    uint64_t digest;   /* of the operands' nodes */
    uint32_t first_id; /* of the outputs, which follow one another on the tape */
} mh_dense_call;

mh_primitive mh_dense_call_primitive(const mh_dense_call *call, double multiplications);

/* The result, where the operands are constants. */
mh_matrix mh_dense_call_fold(mh_arena *arena, const mh_dense_call *call);

#endif
