/* Runs the parts of a density on whichever threads are idle, and adds them up. */
#include "model/tape/parts.h"

#include "base/lanes.h"
#include "base/threads.h"

static mh_executor *const EXECUTORS[MH_CODE_KINDS] = {MH_ON_PATH(mh_code_execute),
                                                      MH_ON_PATH(mh_code_execute_gradient),
                                                      MH_ON_PATH(mh_code_execute_single)};

typedef struct {
    const mh_parts *parts;
    mh_code_kind kind;
    const mh_machine *machine;
    const mh_workspace *space;
    void *const *crew;
    struct {
        _Alignas(64) mh_outcome of;
    } outcomes[MH_MOST_PARTS];
} evaluation;

static void run_part(void *self, size_t index) {
    evaluation *e = self;
    const mh_workspace *own = e->crew ? e->crew[mh_threads_number()] : e->space;
    const mh_part *part = &e->parts->parts[index];
    mh_machine machine = *e->machine;
    machine.slots = own->slots + (e->kind == MH_CODE_SINGLE);
    machine.functions = part->functions;
    machine.calls = own->calls_of_parts[index];
    machine.pulls_back = part->codes[e->kind].pulls_back;
    machine.first_result = &e->space->partials[index];
    machine.places = part->places;
    machine.partials = e->space->partials;
    e->outcomes[index].of = EXECUTORS[e->kind](&part->codes[e->kind], &machine);
}

static void add_slopes(const mh_parts *parts, const mh_machine *machine, const mh_row *partials) {
    const uint32_t *sources = parts->sources;
    for (size_t i = 0; i < parts->slope_count; sources += parts->slopes[i++].count) {
        mh_shared_slope slope = parts->slopes[i];
        mh_row *row = mh_machine_result(machine, 1 + (ptrdiff_t)slope.input);
        MH_EACH_VEC (v, machine->width) {
            mh_vec sum = mh_vec_of(0);
            for (size_t k = 0; k < slope.count; k++)
                sum += MH_VEC(partials[sources[k]], v);
            MH_VEC(*row, v) = sum;
        }
    }
}

/* What one part rejects, another may have made anything of. */
static void reject(const mh_machine *machine, size_t slope_count, unsigned lanes) {
    for (size_t i = 0; i <= slope_count && lanes; i++) {
        mh_row *row = mh_machine_result(machine, (ptrdiff_t)i);
        for (unsigned left = lanes; left; left &= left - 1)
            row->lane[__builtin_ctz(left)] = i ? NAN : machine->first_if_rejected;
    }
}

mh_outcome MH_ON_PATH(mh_parts_execute)(const mh_parts *parts, mh_code_kind kind,
                                        const mh_machine *machine, const mh_workspace *space,
                                        void *const *crew) {
    evaluation e;
    e.parts = parts, e.kind = kind, e.machine = machine, e.space = space, e.crew = crew;
    if (crew)
        mh_threads_share(parts->count, run_part, &e);
    else
        for (size_t i = 0; i < parts->count; i++)
            run_part(&e, i);

    mh_outcome outcome = {.all_are_finite = ~0U};
    for (size_t i = 0; i < parts->count; i++) {
        outcome.all_are_finite &= e.outcomes[i].of.all_are_finite;
        outcome.is_rejected |= e.outcomes[i].of.is_rejected;
    }
    MH_EACH_VEC (v, machine->width) {
        mh_vec sum = mh_vec_of(0);
        for (size_t i = 0; i < parts->count; i++)
            sum += MH_VEC(space->partials[i], v);
        MH_VEC(*machine->first_result, v) = sum;
        mh_mask is_live = mh_mask_live(v, machine->width);
        outcome.first_is_wild |= mh_mask_bits(is_live & ~(sum < INFINITY)) << v * MH_VEC_WIDTH;
    }
    outcome.first_is_wild &= ~outcome.is_rejected;
    if (kind != MH_CODE_PLAIN)
        add_slopes(parts, machine, space->partials);
    reject(machine, kind == MH_CODE_PLAIN ? 0 : parts->input_count, outcome.is_rejected);
    return outcome;
}
