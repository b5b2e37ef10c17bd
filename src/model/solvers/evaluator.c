#include "model/solvers/evaluator.h"

#include "base/lanes.h"

mh_evaluator mh_evaluator_new(mh_arena *arena, const mh_system *system) {
    const mh_jacobian *jacobian = &system->jacobian;
    mh_row *inputs = MH_NEW(arena, mh_row, system->unknowns + system->parameters + system->others);
    mh_row *outputs = MH_NEW(arena, mh_row, system->outputs + jacobian->slope_count);
    return (mh_evaluator){.system = system,
                          .values_scratch = mh_program_new_scratch(arena, jacobian->values),
                          .slopes_scratch = mh_program_new_scratch(arena, jacobian->with_slopes),
                          .unknowns = inputs,
                          .others = inputs + system->unknowns + system->parameters,
                          .values = outputs,
                          .slopes = outputs + system->outputs};
}

mh_lanes mh_evaluator_begin(mh_evaluator *f, const mh_primitive_call *call, mh_row *report) {
    mh_lanes wanted = {0};
    f->width = call->width;
    mh_rows_copy(f->unknowns + f->system->unknowns, call->inputs + 1, f->system->parameters,
                 call->width);
    mh_rows_clear(report, MH_SOLVER_REPORT, call->width);
    MH_EACH_VEC (v, call->width)
        wanted.part[v] = (AT(call->inputs, 0) != 0) & mh_mask_live(v, call->width);
    return wanted;
}

void mh_solver_report(const mh_primitive_call *call, size_t count) {
    MH_EACH_VEC (v, call->width) {
        mh_mask lacks =
            (AT(call->inputs, 0) == 0) | (AT(call->outputs, count) != (double)MH_SOLVED);
        for (size_t i = 0; i < count; i++)
            mh_vec_update(&AT(call->outputs, i), lacks, mh_vec_of(NAN));
    }
}
