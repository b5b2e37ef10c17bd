/* A tape, ready to run on batches. It is constant; each thread brings its own scratch. */
#ifndef MH_MODEL_TAPE_PROGRAM_H
#define MH_MODEL_TAPE_PROGRAM_H

#include "base/streams.h"
#include "model/tape/route.h"
#include "model/tape/tape.h"

typedef struct mh_program mh_program;

/* Each keeps what its results need and all the tape's requirements, and no pointer to the tape.
 * The second uses the tape up, since a large model is mostly its density.
 * A rejected point gives -infinity as a density, and NaN as every other output.
 *
 * Outputs are computed as they were written. A density is rearranged by the laws of real numbers,
 * so it can differ in rounding and where a step overflows or underflows; what a comparison or a
 * rounding function is given stays as written, unless a requirement only asks for its sign. So does
 * a difference of numbers that are far from the origin (passes/magnitudes.h). */
const mh_program *mh_program_of_outputs(mh_arena *arena, mh_tape *tape, const mh_node *outputs,
                                        size_t count);
const mh_program *mh_program_of_density(mh_arena *arena, mh_tape *tape, mh_node log_density,
                                        size_t input_count);

/* As mh_program_of_density, but a long sum is cut into parts that threads can share, at places that
 * depend on the tape alone. It is not for mh_program_run. */
const mh_program *mh_program_in_parts(mh_arena *arena, mh_tape *tape, mh_node log_density,
                                      size_t input_count);
size_t mh_program_parts(const mh_program *program);

/* How many parts a sum of this cost is worth: a power of two. */
enum { MH_MOST_PARTS = 64 };
size_t mh_parts_worth(double cost);

/* Outputs of a tape that has been simplified, or copied from one. */
const mh_program *mh_program_as_written(mh_arena *arena, mh_tape *tape, mh_node *outputs,
                                        size_t count);

/* The derivative of an output by an input. */
typedef struct {
    uint32_t output, input;
} mh_slope;

/* Outputs that are rearranged as a density is. The second program gives after them their slopes by
 * the first `input_count` inputs, but for those that are always 0. This uses the tape up. Both are
 * NULL if the slopes would take too many calls of primitives. */
typedef struct {
    const mh_program *values, *with_slopes;
    mh_slope *slopes;
    size_t slope_count;
} mh_jacobian;

mh_jacobian mh_program_of_jacobian(mh_arena *arena, mh_tape *tape, const mh_node *outputs,
                                   size_t count, size_t input_count);

/* Where `condition` holds, the inputs are at the edge of their support. A density that is NaN or
 * +infinity there is no fault of the model, and becomes -infinity. All that the tape holds so far
 * is compiled a second time, so this call comes before the density is written. */
void mh_tape_note_edge(mh_tape *tape, mh_node condition);

/* Outputs that no tape can give, from other code that keeps the contract of mh_program_run. */
typedef void mh_procedure(const void *self, const mh_row *inputs, size_t width, mh_streams *streams,
                          mh_row *outputs);
const mh_program *mh_program_of_procedure(mh_arena *arena, mh_procedure *procedure,
                                          const void *self);

void *mh_program_new_scratch(mh_arena *arena, const mh_program *program);

/* Among programs that call no primitive, scratch for one serves any that needs no more slots. */
size_t mh_program_slots(const mh_program *program);

/* `streams` may be NULL if the tape draws nothing. What is written must not overlap `inputs`. */
void mh_program_run(const mh_program *program, void *scratch, const mh_row *inputs, size_t width,
                    mh_streams *streams, mh_row *outputs);

/* `gradient` is NULL or gets a row for each input. Asking for it may change the last bits of the
 * density. Where that is finite, a chain of slopes of which one is 0 adds nothing to the gradient,
 * even if another is infinite. */
void mh_program_run_density(const mh_program *program, void *scratch, const mh_row *inputs,
                            size_t width, mh_row *log_density, mh_row *gradient);

typedef struct {
    const mh_row *inputs;
    size_t width;
    mh_row *log_density, *gradient;
    mh_route route;
    bool is_single; /* needs a gradient, and a finite mh_program_single_cost */

    /* NULL, or by thread of the caller's pool its scratch, with which it may help when idle. */
    void *const *crew;
} mh_evaluation;

/* The same, with more choices. In single precision a slope is good to about 1e-6 of the terms that
 * it sums, at the inputs rounded to floats. A lane whose inputs are finite, and for which floats
 * give a result that is not, gets those of doubles; it returns whether there was one. */
bool mh_program_evaluate(const mh_program *program, void *scratch, const mh_evaluation *call);
double mh_program_single_cost(const mh_program *program);

/* The cost of one lane in operations, where an addition is 1 and an exp about 10. It is the same
 * on every code path. */
double mh_program_cost(const mh_program *program, bool with_gradient);

#endif
