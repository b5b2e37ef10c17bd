/* A primitive is a block of code with many inputs and many outputs that a tape takes as one
 * operation, such as a solver or a factorisation. It brings its own scratch, cost and adjoint. */
#ifndef MH_MODEL_TAPE_PRIMITIVE_H
#define MH_MODEL_TAPE_PRIMITIVE_H

#include "base/row.h"
#include "model/tape/tape.h"

enum { MH_MAX_PRIMITIVE_CALLS = 30000 }; /* on one tape, which is full after that */

/* One call on one thread. Nothing else touches these between the run and its pull-backs. */
typedef struct {
    const void *self;
    void *scratch;
    const mh_row *inputs;
    mh_row *outputs;
    size_t width;
    bool will_pull_back;              /* it may change only the last bits of the outputs */
    const struct mh_call_rows *calls; /* of the whole tape, for a primitive that reads another */
} mh_primitive_call;

/* Its functions keep the rules of base/row.h, and return for any inputs, NaN included. To reject a
 * point, it gives an output that its caller passes to mh_tape_require. */
typedef struct {
    size_t input_count, output_count;
    double cost, gradient_cost; /* in tape operations; the second is what an adjoint adds */
    const void *self;
    void *(*new_scratch)(mh_arena *arena, const void *self); /* may be NULL */
    void (*run)(const mh_primitive_call *call);

    /* The vector-Jacobian product: sets input_adjoints[i] to the sum over j of output_adjoints[j]
     * times d output j / d input i. It may be called several times after one run. A lane whose
     * output adjoints are all 0, as in a branch not taken, gets 0 whatever is written there. */
    void (*pull_back)(const mh_primitive_call *call, const mh_row *output_adjoints,
                      mh_row *input_adjoints);

    /* NULL, but for a matrix operation (model/dense/call.h). That has no rows for its outputs or
     * for their adjoints, is pulled back through once a run, and itself gives an idle lane its
     * zeros. */
    void (*get)(const mh_primitive_call *call, size_t output, mh_row *row);
    void (*put_adjoint)(const mh_primitive_call *call, size_t output, const mh_row *adjoint);

    bool merges; /* `run` and the inputs decide the outputs, so an equal call may stand for it */
} mh_primitive;

/* If all inputs are constants it is run at once, and so are the outputs. Otherwise `primitive`
 * must outlive the programs that are made of the tape. */
void mh_tape_primitive(mh_tape *tape, const mh_primitive *primitive, const mh_node *inputs,
                       mh_node *outputs);

#endif
