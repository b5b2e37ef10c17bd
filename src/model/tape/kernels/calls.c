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

static void call(size_t index, const mh_machine *machine) {
    mh_function function = machine->functions[index];
    const mh_primitive *primitive = function.primitive;
    mh_call_rows rows = machine->calls[function.is_pull_back ? function.forward : index];
    mh_primitive_call forward = {primitive->self, rows.scratch,   rows.given,
                                 rows.made,       machine->width, machine->pulls_back};
    if (!function.is_pull_back) {
        primitive->run(&forward);
        return;
    }
    mh_call_rows adjoints = machine->calls[index];
    primitive->pull_back(&forward, adjoints.given, adjoints.made);
    clear_idle_lanes(primitive, adjoints, machine->width);
}

void mh_run_calls(mh_run run, const mh_term *t, const mh_machine *machine) {
    double *slots = machine->slots;
    mh_call_rows rows = machine->calls[run.function];
    if (run.op == MH_OP_CALL)
        call(run.function, machine);
    else if (run.op == MH_OP_PUT)
        EACH_INSTRUCTION (t, run)
            MH_EACH_VEC (v, machine->width)
                MH_VEC(rows.given[(uint32_t)t[3].weight], v) = X;
    else
        EACH_INSTRUCTION (t, run)
            MH_EACH_VEC (v, machine->width)
                SLOT(t[0], v) = MH_VEC(rows.made[(uint32_t)t[2].weight], v);
}
