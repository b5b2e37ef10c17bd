/* The chain rule multiplies slopes, and where a value rests at 0, 1 or infinity one of them is 0
 * while another is infinite: 1 / (1 + exp(800)), or the root of a product with a zero. Such a path
 * adds nothing to the derivative, but in IEEE arithmetic it gives NaN. Testing every product would
 * slow every model, so the code is run again, with zero absorbing any factor, only where a finite
 * density came with a gradient that is not. */
#include "base/lanes.h"
#include "model/tape/kernels/kernel.h"

static inline mh_vec times(mh_vec a, mh_vec b) {
    return mh_vec_select((a == 0) | (b == 0), mh_vec_of(0), a * b);
}

static inline mh_vec weighted(double *slots, mh_term term, size_t v) {
    return times(mh_vec_of(term.weight), SLOT(term, v));
}

static inline mh_vec affine(double *slots, mh_term term, mh_term shift, size_t v) {
    return weighted(slots, term, v) + shift.weight;
}

static bool multiplies(unsigned op) {
    return op == MH_OP_LINEAR || op == MH_OP_MUL || op == MH_OP_GATED_MUL || op == MH_OP_DOT ||
           op == MH_OP_SQUARES;
}

static mh_vec result_of(mh_run run, const mh_term *t, double *slots, size_t v) {
    mh_vec result = run.length > 1 ? affine(slots, t[1], t[0], v) : mh_vec_of(t[0].weight);
    for (const mh_term *item = t + 2; item < t + run.length;) {
        if (run.op == MH_OP_LINEAR) {
            result += weighted(slots, *item++, v);
        } else if (run.op == MH_OP_DOT) {
            result += times(affine(slots, item[0], item[1], v), SLOT(item[1], v));
            item += 2;
        } else if (run.op == MH_OP_SQUARES) {
            mh_vec x = affine(slots, item[0], item[1], v);
            result += times(x * x, weighted(slots, item[2], v));
            item += 3;
        } else {
            result = times(result, weighted(slots, *item++, v));
        }
    }
    return result;
}

static inline mh_mask has_finite_density(const mh_machine *machine, size_t v) {
    return mh_vec_abs(MH_VEC(*machine->first_result, v)) < INFINITY;
}

/* Only a NaN is replaced, so that no lane depends on its neighbours. */
static void replace_slope(const mh_term *t, const mh_machine *machine, size_t v) {
    if (t[0].weight == 0)
        return;
    mh_vec *slope = &MH_VEC(*mh_machine_result(machine, (ptrdiff_t)t[0].weight), v);
    *slope = mh_vec_select(mh_vec_is_nan(*slope) & has_finite_density(machine, v),
                           weighted(machine->slots, t[1], v), *slope);
}

static void run_absorbing(mh_run run, const mh_term *t, const mh_machine *machine) {
    double *slots = machine->slots;
    if (run.op != MH_OP_OUTPUT && !multiplies(run.op)) {
        MH_ON_PATH(mh_code_execute)(&(mh_code){.runs = &run, .terms = t, .run_count = 1}, machine);
        return;
    }
    EACH_INSTRUCTION (t, run)
        MH_EACH_VEC (v, machine->width) {
            if (run.op == MH_OP_OUTPUT)
                replace_slope(t, machine, v);
            else
                SLOT(t[0], v) = result_of(run, t, slots, v);
        }
}

mh_outcome MH_ON_PATH(mh_code_execute_gradient)(const mh_code *code, const mh_machine *machine) {
    mh_outcome outcome = MH_ON_PATH(mh_code_execute)(code, machine);
    if (!(outcome.first_is_finite & ~outcome.all_are_finite))
        return outcome;
    const mh_term *t = code->terms;
    for (const mh_run *run = code->runs; run < code->runs + code->run_count; run++) {
        run_absorbing(*run, t, machine);
        t += (size_t)run->length * run->count;
    }
    return outcome;
}
