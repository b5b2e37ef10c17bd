#include "jumps/fixed/written.h"

#include <string.h>

#include "base/lanes.h"
#include "model/proposal.h"

typedef struct {
    void *draw_scratch, *density_scratch;
    mh_row *inputs; /* a state, then values of the moved parameters */
} workspace;

mh_status mh_written_open(mh_jump_context *context, mh_value *keys, mh_jump *jump,
                          mh_error *error) {
    const mh_target *target = jump->density->target;
    const mh_value *text = mh_value_find(keys, jump->entry->info.keys[0].name);
    mh_proposal *proposal = MH_NEW(context->arena, mh_proposal, 1);
    jump->self = proposal;
    jump->place = text->place;
    mh_columns state = {
        .count = target->dimension, .names = target->names, .integers = target->integers};
    return mh_proposal_compile(context->arena, text, &state, jump->coordinates, jump->count,
                               target->data, proposal, error);
}

void mh_written_start(mh_transition *transition, const mh_rung *rung) {
    const mh_jump *jump = transition->jump;
    const mh_proposal *proposal = jump->self;
    workspace *work = transition->self = MH_NEW(rung->arena, workspace, 1);
    work->draw_scratch = mh_program_new_scratch(rung->arena, proposal->draw);
    work->density_scratch = mh_program_new_scratch(rung->arena, proposal->log_density);
    work->inputs = MH_NEW(rung->arena, mh_row, jump->density->target->dimension + jump->count);
}

void mh_written_draw(mh_transition *transition, mh_batch *batch) {
    const mh_proposal *proposal = transition->jump->self;
    workspace *work = transition->self;
    mh_program_run(proposal->draw, work->draw_scratch, batch->point, batch->width,
                   &batch->state->streams, transition->proposal);
}

void mh_written_propose(mh_transition *transition, mh_batch *batch, const mh_row *from,
                        mh_row *hastings) {
    const mh_jump *jump = transition->jump;
    const mh_proposal *proposal = jump->self;
    workspace *work = transition->self;
    size_t n = jump->density->target->dimension;
    mh_row there, back;
    mh_written_draw(transition, batch);
    memcpy(work->inputs, batch->point, n * sizeof(mh_row));
    memcpy(work->inputs + n, transition->proposal, jump->count * sizeof(mh_row));
    mh_program_run_density(proposal->log_density, work->density_scratch, work->inputs, batch->width,
                           &there, NULL);
    for (size_t i = 0; i < jump->count; i++) {
        work->inputs[jump->coordinates[i]] = transition->proposal[i];
        work->inputs[n + i] = from[i];
    }
    mh_program_run_density(proposal->log_density, work->density_scratch, work->inputs, batch->width,
                           &back, NULL);
    MH_EACH_VEC (v, batch->width)
        MH_VEC(*hastings, v) += mh_vec_select(
            MH_VEC(there, v) > -INFINITY, MH_VEC(back, v) - MH_VEC(there, v), mh_vec_of(-INFINITY));
}
