#include "support/tapes.h"

#include <stdlib.h>

#include "base/dispatch.h"

double next_number(uint64_t *state, double low, double high) {
    uint64_t z = *state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return low + (high - low) * (double)((z ^ z >> 31) >> 11) * 0x1p-53;
}

void scatter_points(uint64_t seed, double low, double high, mh_row *points, size_t input_count) {
    for (size_t i = 0; i < input_count; i++)
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            points[i].lane[lane] = next_number(&seed, low, high);
}

static mh_node trace(mh_tape *tape, tape_model model) {
    mh_node x[MOST_INPUTS];
    for (size_t i = 0; i < model.input_count; i++)
        x[i] = mh_tape_input(tape, i);
    return model.write(tape, x, model.variant);
}

const mh_program *compile_density(mh_arena *arena, tape_model model) {
    mh_arena *work = mh_arena_new(NULL);
    mh_tape *tape = mh_tape_new(work);
    const mh_program *program =
        mh_program_of_density(arena, tape, trace(tape, model), model.input_count);
    mh_arena_free(work);
    return program;
}

const mh_program *compile_output(mh_arena *arena, tape_model model) {
    mh_tape *tape = mh_tape_new(arena);
    mh_node output = trace(tape, model);
    return mh_program_of_outputs(arena, tape, &output, 1);
}

static double fold(tape_model model, const double *point) {
    mh_arena *arena = mh_arena_new(NULL);
    mh_tape *tape = mh_tape_new(arena);
    mh_node x[MOST_INPUTS];
    for (size_t i = 0; i < model.input_count; i++)
        x[i] = mh_node_of(point[i]);
    mh_node result = model.write(tape, x, model.variant);
    assert_true(mh_node_is_constant(result));
    bool is_rejected = mh_tape_take_fault(tape) != NULL;
    mh_arena_free(arena);
    return is_rejected ? -INFINITY : result.value;
}

double plain_density(tape_model model, const mh_row *points, size_t lane) {
    double point[MOST_INPUTS] = {0};
    mh_rows_get(points, model.input_count, lane, point);
    return fold(model, point);
}

double density_cost(tape_model model) {
    mh_arena *arena = mh_arena_new(NULL);
    double cost = mh_program_cost(compile_density(arena, model), false);
    mh_arena_free(arena);
    return cost;
}

/* The density, the density that comes with the gradient, and the gradient. */
typedef struct {
    mh_row alone, beside, gradient[MOST_INPUTS];
    mh_row single, single_gradient[MOST_INPUTS]; /* zeros if the program has no such form */
} answer;

static void evaluate(tape_model model, const mh_row *points, size_t width, answer *out) {
    mh_arena *arena = mh_arena_new(NULL);
    const mh_program *program = compile_density(arena, model);
    void *scratch = mh_program_new_scratch(arena, program);
    *out = (answer){0};
    if (isfinite(mh_program_single_cost(program)))
        mh_program_evaluate(
            program, scratch,
            &(mh_evaluation){points, width, &out->single, out->single_gradient, .is_single = true});
    mh_program_run_density(program, scratch, points, width, &out->beside, out->gradient);
    mh_program_run_density(program, scratch, points, width, &out->alone, NULL);
    mh_arena_free(arena);
}

static bool agrees(tape_model model, size_t lane, double found, double wanted, double tolerance) {
    if (isfinite(wanted) ? fabs(found - wanted) <= tolerance
                         : found == wanted || (isnan(found) && isnan(wanted)))
        return true;
    print_error("variant %zu, lane %zu: %.17g, not %.17g\n", (size_t)model.variant, lane, found,
                wanted);
    return false;
}

static void expect(tape_model model, size_t lane, double found, double wanted, double tolerance) {
    assert_true(agrees(model, lane, found, wanted, tolerance));
}

void check_density(tape_model model, const mh_row *points, double tolerance) {
    answer found;
    evaluate(model, points, MH_BATCH, &found);
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        double wanted = plain_density(model, points, lane);
        expect(model, lane, found.alone.lane[lane], wanted, tolerance * (1 + fabs(wanted)));
        expect(model, lane, found.beside.lane[lane], wanted, tolerance * (1 + fabs(wanted)));
    }
}

static double central_difference(tape_model model, double *point, size_t i, double step) {
    double centre = point[i];
    point[i] = centre + step;
    double above = fold(model, point);
    point[i] = centre - step;
    double below = fold(model, point);
    point[i] = centre;
    return (above - below) / (2 * step);
}

bool has_gradient_of_differences(tape_model model, const mh_row *points, double tolerance) {
    answer found;
    evaluate(model, points, MH_BATCH, &found);
    for (size_t lane = 0; lane < MH_BATCH; lane += 5) {
        double point[MOST_INPUTS] = {0};
        mh_rows_get(points, model.input_count, lane, point);
        double value = fold(model, point);
        for (size_t i = 0; isfinite(value) && i < model.input_count; i++) {
            double wanted = central_difference(model, point, i, 1e-6);
            if (!agrees(model, lane, found.gradient[i].lane[lane], wanted,
                        tolerance * (1 + fabs(wanted)) + 1e-8 * fabs(value)))
                return false;
        }
    }
    return true;
}

void check_gradient(tape_model model, const mh_row *points, double tolerance) {
    assert_true(has_gradient_of_differences(model, points, tolerance));
}

void check_single(tape_model model, const mh_row *points, double tolerance) {
    mh_row rounded[MOST_INPUTS];
    for (size_t i = 0; i < model.input_count; i++)
        for (size_t lane = 0; lane < MH_BATCH; lane++)
            rounded[i].lane[lane] = (float)points[i].lane[lane];
    answer found;
    evaluate(model, rounded, MH_BATCH, &found);
    for (size_t lane = 0; lane < MH_BATCH; lane++) {
        double value = found.beside.lane[lane], size = 1;
        expect(model, lane, found.single.lane[lane], value, tolerance * (1 + fabs(value)));
        for (size_t i = 0; i < model.input_count; i++)
            size = fmax(size, fabs(found.gradient[i].lane[lane]));
        for (size_t i = 0; isfinite(value) && i < model.input_count; i++)
            expect(model, lane, found.single_gradient[i].lane[lane], found.gradient[i].lane[lane],
                   tolerance * size);
    }
}

static void expect_same(tape_model model, const answer *a, const answer *b, size_t width) {
    for (size_t lane = 0; lane < width; lane++) {
        expect(model, lane, a->alone.lane[lane], b->alone.lane[lane], 0);
        expect(model, lane, a->beside.lane[lane], b->beside.lane[lane], 0);
        expect(model, lane, a->single.lane[lane], b->single.lane[lane], 0);
        for (size_t i = 0; i < model.input_count; i++) {
            expect(model, lane, a->gradient[i].lane[lane], b->gradient[i].lane[lane], 0);
            expect(model, lane, a->single_gradient[i].lane[lane], b->single_gradient[i].lane[lane],
                   0);
        }
    }
}

/* At each width, with NaN in the other lanes; and on AVX2 where the machine has AVX-512. */
void check_same_bits(tape_model model, const mh_row *points) {
    static const size_t WIDTHS[] = {1, 4, 5, 8, 13};
    answer full, other;
    evaluate(model, points, MH_BATCH, &full);
    for (size_t k = 0; k < sizeof WIDTHS / sizeof *WIDTHS; k++) {
        mh_row narrow[MOST_INPUTS];
        for (size_t i = 0; i < model.input_count; i++)
            for (size_t lane = 0; lane < MH_BATCH; lane++)
                narrow[i].lane[lane] = lane < WIDTHS[k] ? points[i].lane[lane] : NAN;
        evaluate(model, narrow, WIDTHS[k], &other);
        expect_same(model, &other, &full, WIDTHS[k]);
    }
    if (mh_path_current() != MH_PATH_AVX512)
        return;
    setenv("MHSAMPLE_CODE_PATH", mh_path_name(MH_PATH_AVX2), 1);
    evaluate(model, points, MH_BATCH, &other);
    setenv("MHSAMPLE_CODE_PATH", mh_path_name(MH_PATH_AVX512), 1);
    expect_same(model, &other, &full, MH_BATCH);
}
