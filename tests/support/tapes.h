/* Checks of compiled tapes. A model is a function that writes a tape; given constants for inputs it
 * folds to a number, which is its plain meaning. */
#ifndef MH_TESTS_TAPES_H
#define MH_TESTS_TAPES_H

#include "model/tape/program.h"
#include "support/check.h"

enum { MOST_INPUTS = 64 };

typedef mh_node tape_writer(mh_tape *tape, const mh_node *x, uint64_t variant);

typedef struct {
    tape_writer *write;
    size_t input_count;
    uint64_t variant;
} tape_model;

/* These use the `tape` in scope. */
#define NUMBER(value) mh_node_of(value)
#define UNARY(op, a) mh_tape_unary(tape, MH_OP_##op, a)
#define BINARY(op, a, b) mh_tape_binary(tape, MH_OP_##op, a, b)
#define ADD(a, b) BINARY(ADD, a, b)
#define SUB(a, b) BINARY(SUB, a, b)
#define MUL(a, b) BINARY(MUL, a, b)
#define DIV(a, b) BINARY(DIV, a, b)

/* Uniform from low to high; steps the state. */
double next_number(uint64_t *state, double low, double high);
void scatter_points(uint64_t seed, double low, double high, mh_row *points, size_t input_count);

const mh_program *compile_density(mh_arena *arena, tape_model model);
const mh_program *compile_output(mh_arena *arena, tape_model model);

/* -infinity where a requirement fails. */
double plain_density(tape_model model, const mh_row *points, size_t lane);
double density_cost(tape_model model);

/* Each compares at a batch of points. The tolerance is relative to 1 + the size of the result. */
void check_density(tape_model model, const mh_row *points, double tolerance);
void check_gradient(tape_model model, const mh_row *points, double tolerance);
void check_same_bits(tape_model model, const mh_row *points);

/* Single precision against double. A slope's tolerance is relative to the lane's largest. */
void check_single(tape_model model, const mh_row *points, double tolerance);

/* What check_gradient asserts, for a test that has more to say of a failure. */
bool has_gradient_of_differences(tape_model model, const mh_row *points, double tolerance);

#endif
