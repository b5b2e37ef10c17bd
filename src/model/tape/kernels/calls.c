/* The instructions of a primitive's call (model/tape/calls.h). */
#include "base/lanes.h"
#include "model/tape/kernels/kernel.h"

static void clear_idle_lanes(const mh_primitive *primitive, mh_call_rows adjoints, size_t width) {
    MH_EACH_VEC (v, width) {
        mh_mask is_idle = mh_mask_live(v, width);
        for (size_t j = 0; j < primitive->output_count && mh_mask_any(is_idle); j++)
            is_idle &= MH_VEC(adjoints.given[j], v) == 0;
        for (size_t i = 0; i < primitive->input_count && mh_mask_any(is_idle); i++)
            MH_VEC(adjoints.made[i], v) =
                mh_vec_select(is_idle, mh_vec_of(0), MH_VEC(adjoints.made[i], v));
    }
}

static void put(mh_run run, const mh_term *t, const mh_machine *machine,
                const mh_primitive_call *forward) {
    double *slots = machine->slots;
    mh_function function = machine->functions[run.function];
    bool is_handed_over = function.is_pull_back && function.primitive->put_adjoint;
    EACH_INSTRUCTION (t, run) {
        uint32_t index = (uint32_t)t[3].weight;
        mh_row adjoint,
            *row = is_handed_over ? &adjoint : &machine->calls[run.function].given[index];
        MH_EACH_VEC (v, machine->width)
            MH_VEC(*row, v) = X;
        if (is_handed_over)
            function.primitive->put_adjoint(forward, index, row);
    }
}

static void get(mh_run run, const mh_term *t, const mh_machine *machine,
                const mh_primitive_call *forward) {
    double *slots = machine->slots;
    mh_function function = machine->functions[run.function];
    const mh_row *made = machine->calls[run.function].made;
    if (!function.is_pull_back && function.primitive->get)
        EACH_INSTRUCTION (t, run)
            function.primitive->get(forward, (uint32_t)t[2].weight, (mh_row *)&SLOT(t[0], 0));
    else
        EACH_INSTRUCTION (t, run)
            MH_EACH_VEC (v, machine->width)
                SLOT(t[0], v) = MH_VEC(made[(uint32_t)t[2].weight], v);
}

void mh_run_calls(mh_run run, const mh_term *t, const mh_machine *machine) {
    mh_function function = machine->functions[run.function];
    const mh_primitive *primitive = function.primitive;
    mh_call_rows own = machine->calls[run.function];
    mh_call_rows rows = function.is_pull_back ? machine->calls[function.forward] : own;
    mh_primitive_call forward = {primitive->self, rows.scratch,        rows.given,    rows.made,
                                 machine->width,  machine->pulls_back, machine->calls};
    if (run.op != MH_OP_CALL) {
        (run.op == MH_OP_PUT ? put : get)(run, t, machine, &forward);
    } else if (!function.is_pull_back) {
        primitive->run(&forward);
    } else {
        primitive->pull_back(&forward, own.given, own.made);
        if (!primitive->put_adjoint)
            clear_idle_lanes(primitive, own, machine->width);
    }
}
