/* From state i, state j is proposed with chance Q[i][j]. The Hastings term is log(Q[j][i] /
 * Q[i][j]). */
#include "base/lanes.h"
#include "jumps/fixed/states.h"
#include "mcmc/metropolis.h"
#include "targets/names.h"

static const mh_key keys[] = {{"matrix", MH_KEY_LIST | MH_KEY_TEXT | MH_KEY_REQUIRED, NULL,
                               "row i holds the chances of proposing each state from state i",
                               NULL},
                              {0}};

/* A step is taken only if it can be proposed both ways and both states are possible. Returns a
 * possible state, from 1, that steps do not lead to from the first; or 0 if there is none. */
static size_t find_cut_off(mh_arena *arena, const mh_density *density, const double *chances) {
    size_t states = density->target->states, *reached = MH_NEW(arena, size_t, states), count = 0;
    const double *weights = mh_states_weights(arena, density);
    bool *is_awaited = MH_NEW(arena, bool, states);
    for (size_t k = 0; k < states; k++)
        if (weights[k] > 0 && count == 0)
            reached[count++] = k;
        else
            is_awaited[k] = weights[k] > 0;
    for (size_t done = 0; done < count; done++)
        for (size_t from = reached[done], to = 0; to < states; to++)
            if (is_awaited[to] && chances[from * states + to] > 0 &&
                chances[to * states + from] > 0) {
                is_awaited[to] = false;
                reached[count++] = to;
            }
    for (size_t k = 0; k < states; k++)
        if (is_awaited[k])
            return k + 1;
    return 0;
}

static mh_status open_jump(mh_jump_context *context, mh_value *spec, mh_jump *jump,
                           mh_error *error) {
    const mh_target *target = jump->density->target;
    mh_value *matrix = mh_value_find(spec, "matrix");
    size_t rows = target->states, columns = target->states;
    double *chances;
    if (!target->states)
        return MH_REFUSE(error, spec->place,
                         "target '%s' is continuous; transition_matrix needs 'categorical'",
                         target->type);
    if (matrix->kind == MH_VALUE_SCALAR)
        MH_TRY(mh_names_inline_file(context->arena, matrix, (mh_matrix_request){.key = "matrix"},
                                    error));
    MH_TRY(
        mh_value_matrix(context->arena, matrix, MH_NON_NEGATIVE, &rows, &columns, &chances, error));
    for (size_t i = 0; i < rows; i++) {
        double total = 0;
        for (size_t j = 0; j < columns; j++)
            total += chances[i * columns + j];
        if (!(fabs(total - 1) <= 2e-3)) /* room for thirds written as 0.333 */
            return MH_REFUSE(error, matrix->items[i]->place,
                             "row %zu of 'matrix' sums to %g; each row must sum to 1", i + 1,
                             total);
    }
    jump->self = mh_states_new(context->arena, chances, rows, columns);
    size_t cut_off = find_cut_off(context->arena, jump->density, chances);
    if (cut_off && !mh_jump_is_block(jump))
        jump->out_of_reach = mh_arena_format(
            context->arena,
            "'matrix' cuts state %zu off from an earlier one; every two states must be joined by "
            "steps that can be proposed both ways",
            cut_off);
    return MH_OK;
}

const mh_jump_entry MH_ON_PATH(mh_jump_transition_matrix) = {
    .info = {"transition_matrix", "a table of proposals among a categorical target's states", keys},
    .kind = MH_JUMP_DECLARED,
    .acceptance = {10, 100, "propose the likely states more often, or use `jump: auto`", NULL},
    .open = open_jump,
    .step = mh_metropolis_step,
    .propose = mh_states_propose,
};
