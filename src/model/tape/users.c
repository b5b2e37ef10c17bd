#include "model/tape/users.h"

#include "model/tape/passes/passes.h"

/* An entry that is opened adds `weight` times its terms to the sum `id`. Others are their own. */
static mh_term *find_totals(mh_arena *arena, const mh_tape *tape, const uint8_t *uses) {
    mh_term *totals = MH_NEW(arena, mh_term, tape->count);
    for (uint32_t id = tape->count - 1; id > 0; id--) {
        mh_operation operation = mh_tape_at(tape, id);
        if (!totals[id].id)
            totals[id] = (mh_term){1, id};
        for (size_t k = 0; uses[id] && operation.op == MH_OP_LINEAR && k < operation.count; k++) {
            mh_term term = operation.terms[k];
            if (uses[term.id] == 1 && tape->entries[term.id].op == MH_OP_LINEAR &&
                !mh_tape_has_mark(tape, term.id, MH_MARK_CANCELS))
                totals[term.id] = (mh_term){totals[id].weight * term.weight, totals[id].id};
        }
    }
    return totals;
}

/* Until the lists exist it counts into their starts, which are two places ahead. */
static void enter_links(mh_users *users, const uint8_t *uses, const mh_term *totals) {
    size_t ahead = users->operands ? 1 : 2;
    for (uint32_t id = 1; id < users->tape->count; id++) {
        mh_operation operation = mh_tape_at(users->tape, id);
        for (size_t k = 0; uses[id] && k < operation.count; k++) {
            mh_term term = operation.terms[k], total = totals[id];
            if (totals[term.id].id != term.id)
                continue;
            term.weight *= total.weight;
            uint32_t operand = users->operand_starts[total.id + ahead]++;
            uint32_t user = users->user_starts[term.id + ahead]++;
            if (!users->operands)
                continue;
            users->operands[operand] = term;
            users->users[user] = (mh_term){term.weight, total.id};
        }
    }
}

mh_users mh_users_find(mh_arena *arena, mh_tape *tape, mh_node log_density, size_t input_count) {
    mh_graph graph = mh_pass_simplify(arena, (mh_graph){tape, &log_density, 1}, false);
    tape = graph.tape;
    mh_term whole = mh_term_of(graph.results[0]);
    if (whole.id)
        graph.results[0] = mh_tape_append(tape, (mh_operation){MH_OP_LINEAR, 0, &whole, 1});
    mh_users users = {.tape = tape,
                      .root = graph.results[0].id,
                      .input_count = input_count,
                      .inputs = MH_NEW(arena, uint32_t, input_count),
                      .operand_starts = MH_NEW(arena, uint32_t, tape->count + 2),
                      .user_starts = MH_NEW(arena, uint32_t, tape->count + 2)};
    const uint8_t *uses = mh_graph_count_uses(arena, graph);
    const mh_term *totals = find_totals(arena, tape, uses);
    enter_links(&users, uses, totals);
    for (uint32_t id = 1; id < tape->count + 2; id++) {
        users.operand_starts[id] += users.operand_starts[id - 1];
        users.user_starts[id] += users.user_starts[id - 1];
    }
    users.operands = MH_NEW(arena, mh_term, users.operand_starts[tape->count + 1]);
    users.users = MH_NEW(arena, mh_term, users.user_starts[tape->count + 1]);
    enter_links(&users, uses, totals);
    for (uint32_t id = 1; id < tape->count; id++)
        if (uses[id] && tape->entries[id].op == MH_OP_INPUT)
            users.inputs[(size_t)mh_tape_at(tape, id).terms[0].weight] = id;
    return users;
}

/* A set of chosen inputs is NONE, MANY, or one more than the index of its only member. */
enum { NONE = 0 };
static const uint32_t MANY = UINT32_MAX;

static uint32_t unite(uint32_t a, uint32_t b) {
    return a == NONE || a == b ? b : b == NONE ? a : MANY;
}

size_t *mh_users_find_partners(mh_arena *arena, const mh_users *users, const bool *is_chosen) {
    uint32_t count = users->tape->count;
    uint32_t *sources = MH_NEW(arena, uint32_t, count), *meets = MH_NEW(arena, uint32_t, count);
    for (size_t i = 0; i < users->input_count; i++)
        if (is_chosen[i] && users->inputs[i])
            sources[users->inputs[i]] = (uint32_t)i + 1;
    for (uint32_t id = 1; id < count; id++) {
        mh_operation operation = mh_users_operation(users, id);
        for (size_t k = 0; k < operation.count; k++)
            sources[id] = unite(sources[id], sources[operation.terms[k].id]);
    }
    for (uint32_t id = count - 1; id > 0; id--) {
        mh_operation operation = mh_users_operation(users, id);
        uint32_t met = sources[id] == NONE ? meets[id] : sources[id] == MANY ? NONE : sources[id];
        for (size_t k = 0; id != users->root && k < operation.count; k++)
            meets[operation.terms[k].id] = unite(meets[operation.terms[k].id], met);
    }
    size_t *partners = MH_NEW(arena, size_t, users->input_count);
    for (size_t i = 0; i < users->input_count; i++) {
        uint32_t met = users->inputs[i] && !is_chosen[i] ? meets[users->inputs[i]] : NONE;
        partners[i] = met == NONE || met == MANY ? SIZE_MAX : met - 1;
    }
    return partners;
}
