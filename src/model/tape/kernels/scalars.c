/* Variates, and what is computed a lane at a time: special functions, and the rare elementary ones
 * that SLEEF covers on only part of their domain or not much faster than the C library. */
#include "base/lanes.h"
#include "base/variates.h"
#include "model/tape/fold.h"
#include "model/tape/kernels/kernel.h"

static void draw_variates(const mh_code_term *t, const mh_machine *machine) {
    mh_real *slots = machine->slots;
    mh_row row = {0}, *out = &row;
    switch ((mh_variate)t[0].weight) {
    case MH_VARIATE_UNIFORM:
        mh_variates_uniform(machine->streams, machine->width, out, 1);
        break;
    case MH_VARIATE_NORMAL:
        mh_variates_normal(machine->streams, machine->width, out, 1);
        break;
    case MH_VARIATE_EXPONENTIAL:
        mh_variates_exponential(machine->streams, machine->width, out, 1);
        break;
    case MH_VARIATE_GAMMA:
        MH_EACH_VEC (v, machine->width)
            mh_vec_store(out, v, WEIGHTED(t[1], v));
        mh_variates_gamma(machine->streams, machine->width, out, out);
    }
    MH_EACH_VEC (v, machine->width)
        SLOT(t[0], v) = mh_vec_load(out, v);
}

static double compute_lane(mh_run run, const double *x, const mh_machine *machine, size_t lane) {
    mh_stream_holder holder;
    switch (run.op) {
    case MH_OP_SPECIAL:
        return machine->functions[run.function].special->value(x);
    case MH_OP_PARTIAL:
        return machine->functions[run.function].special->partial(x, x[run.length - 3],
                                                                 (size_t)x[run.length - 2]);
    case MH_OP_DRAW:
        return machine->functions[run.function].draw(
            mh_streams_lend(machine->streams, lane, &holder), x);
    default:
        return mh_op_fold(run.op, x[0], x[1]);
    }
}

enum { MH_ON_EACH_PATH(PLACE_OF) };

static bool try_in_lanes(mh_run run, const mh_row *operands, const mh_machine *machine,
                         mh_row *results) {
    if (run.op != MH_OP_SPECIAL && run.op != MH_OP_PARTIAL)
        return false;
    const mh_special *special = machine->functions[run.function].special;
    if (!special->in_lanes)
        return false;
    int argument = run.op == MH_OP_PARTIAL ? (int)operands[run.length - 2].lane[0] : -1;
    special->in_lanes[MH_ON_PATH(PLACE_OF)](operands, argument, machine->width, results);
    return true;
}

static bool has_nan(const mh_row *row, size_t width) {
    bool found = false;
    MH_EACH_VEC (v, width)
        found |= mh_mask_any(mh_vec_is_nan(mh_vec_load(row, v)) & mh_mask_live(v, width));
    return found;
}

static void compute_lanes(mh_run run, const mh_code_term *t, const mh_machine *machine,
                          mh_row *operands) {
    mh_real *slots = machine->slots;
    mh_row results = {{0}};
    for (size_t i = 1; i < run.length; i++)
        MH_EACH_VEC (v, machine->width)
            mh_vec_store(&operands[i - 1], v, i == 1 ? X : WEIGHTED(t[i], v));
    bool has_results = try_in_lanes(run, operands, machine, &results);
    bool is_done = has_results && !has_nan(&results, machine->width);
    for (size_t lane = 0; lane < machine->width && !is_done; lane++) {
        if (has_results && !isnan(results.lane[lane]))
            continue;
        double x[MH_MAX_ARITY + 2] = {0};
        mh_rows_get(operands, run.length - 1, lane, x);
        results.lane[lane] = compute_lane(run, x, machine, lane);
    }
    MH_EACH_VEC (v, machine->width)
        SLOT(t[0], v) = mh_vec_load(&results, v);
}

void mh_run_lanes(mh_run run, const mh_code_term *t, const mh_machine *machine) {
    mh_row operands[MH_MAX_ARITY + 2] = {0};
    EACH_INSTRUCTION (t, run) {
        if (run.op == MH_OP_VARIATE)
            draw_variates(t, machine);
        else
            compute_lanes(run, t, machine, operands);
    }
}
