/* A group's cone is the entries that depend on it. They are computed again from the trial values
 * and from the entries just outside the cone, which are kept in rows. A long sum is kept too, and
 * moves by the change in its few terms within the cone:
 *
 *     new sum = kept sum + the sum of weight * (new term - kept term). */
#include "model/tape/updates.h"

#include <stdlib.h>

#include "model/tape/calls.h"

enum { MOST_IN_ALL_CONES = 5000000 }; /* links; later groups go without programs */
enum { CHEAP_LINKS = 64 };

/* An entry's part in the cone that is at hand. */
typedef struct {
    uint32_t cone;       /* the number of the last that held it */
    uint32_t last_link;  /* of its operands within that, from 1 */
    uint32_t link_count; /* of those */
    mh_node copy;
} member;

typedef struct {
    mh_term operand;
    uint32_t before;
} cone_link;

typedef struct {
    mh_arena *arena;
    const mh_users *users;
    mh_updates *all;
    member *members;
    uint32_t *rows; /* one more than the row that holds each entry, or 0 */
    mh_node *kept;
    size_t kept_count;

    uint32_t cone, *ids; /* its number, and its entries in order */
    size_t id_count, link_count, most_links;
    cone_link *links;
    mh_terms terms;
} compiler;

static int compare_ids(const void *a, const void *b) {
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

static member *enter(compiler *c, uint32_t id) {
    member *m = &c->members[id];
    if (m->cone != c->cone) {
        *m = (member){.cone = c->cone};
        c->ids[c->id_count++] = id;
    }
    return m;
}

/* False if it is too large to be worth a program, or holds a primitive. */
static bool find_cone(compiler *c, const mh_update *update) {
    const mh_users *users = c->users;
    c->cone++;
    c->id_count = c->link_count = 0;
    for (size_t i = 0; i < update->input_count; i++)
        if (users->inputs[update->inputs[i]])
            enter(c, users->inputs[update->inputs[i]]);
    for (size_t next = 0; next < c->id_count; next++) {
        uint32_t id = c->ids[next];
        for (uint32_t k = users->user_starts[id]; k < users->user_starts[id + 1]; k++) {
            mh_term user = users->users[k];
            if (c->link_count == c->most_links ||
                mh_op_is_of_call(users->tape->entries[user.id].op))
                return false;
            member *m = enter(c, user.id);
            c->links[c->link_count++] = (cone_link){{user.weight, id}, m->last_link};
            m->last_link = (uint32_t)c->link_count;
            m->link_count++;
        }
    }
    qsort(c->ids, c->id_count, sizeof *c->ids, compare_ids);
    return true;
}

static bool is_within(const compiler *c, uint32_t id) {
    return c->members[id].cone == c->cone;
}

static bool is_long_sum(const compiler *c, uint32_t id) {
    mh_operation operation = mh_users_operation(c->users, id);
    return operation.op == MH_OP_LINEAR && operation.count > 2 * c->members[id].link_count + 2;
}

static void keep(compiler *c, uint32_t id) {
    if (!id || c->rows[id])
        return;
    MH_APPEND(c->arena, c->kept, c->kept_count, mh_node_at(id));
    c->rows[id] = (uint32_t)(c->all->first_kept + c->kept_count);
}

static void keep_what_cone_reads(compiler *c) {
    for (size_t i = 0; i < c->id_count; i++) {
        uint32_t id = c->ids[i];
        mh_operation operation = mh_users_operation(c->users, id);
        if (id == c->users->root)
            continue;
        if (!is_long_sum(c, id)) {
            for (size_t k = 0; k < operation.count; k++)
                if (!is_within(c, operation.terms[k].id))
                    keep(c, operation.terms[k].id);
            continue;
        }
        keep(c, id);
        for (uint32_t k = c->members[id].last_link; k; k = c->links[k - 1].before)
            keep(c, c->links[k - 1].operand.id);
    }
}

static mh_node read_kept(const compiler *c, mh_tape *to, uint32_t id) {
    return mh_tape_input(to, c->rows[id] - 1);
}

static mh_node copy_of(const compiler *c, mh_tape *to, uint32_t id) {
    return !id ? mh_node_of(1) : is_within(c, id) ? c->members[id].copy : read_kept(c, to, id);
}

/* The root is wanted only up to a constant. */
static mh_node move_sum(compiler *c, mh_tape *to, uint32_t id) {
    bool is_root = id == c->users->root;
    c->terms.count = 0;
    if (!is_root)
        mh_terms_add(c->arena, &c->terms, mh_term_of(read_kept(c, to, id)));
    for (uint32_t k = c->members[id].last_link; k; k = c->links[k - 1].before) {
        mh_term operand = c->links[k - 1].operand;
        mh_node part = c->members[operand.id].copy;
        if (!is_root)
            part = mh_tape_binary(to, MH_OP_SUB, part, read_kept(c, to, operand.id));
        mh_terms_add(c->arena, &c->terms, mh_term_scaled(part, operand.weight));
    }
    return mh_tape_linear(to, c->terms.items, c->terms.count);
}

static mh_node copy_entry(compiler *c, mh_tape *to, uint32_t id) {
    mh_operation operation = mh_users_operation(c->users, id);
    mh_node operands[MH_MAX_ARITY];
    c->terms.count = 0;
    for (size_t k = 0; k < operation.count; k++) {
        mh_term term = operation.terms[k];
        mh_node operand = copy_of(c, to, term.id);
        if (operation.op == MH_OP_LINEAR)
            mh_terms_add(c->arena, &c->terms, mh_term_scaled(operand, term.weight));
        else
            operands[k] = term.id ? operand : mh_node_of(term.weight);
    }
    if (operation.op == MH_OP_LINEAR)
        return mh_tape_linear(to, c->terms.items, c->terms.count);
    if (operation.op == MH_OP_SPECIAL)
        return mh_tape_special(to, c->users->tape->functions[operation.function].special, operands);
    return mh_tape_apply(to, operation.op, 0, operands, operation.count);
}

/* What is kept is only ever computed at values that were accepted, so it needs no requirements. */
static mh_tape *copy_cone(compiler *c, mh_arena *arena, const mh_update *update, bool rejects) {
    mh_tape *to = mh_tape_new(arena);
    for (size_t i = 0; i < update->input_count; i++)
        c->members[c->users->inputs[update->inputs[i]]].copy =
            mh_tape_input(to, c->all->first_trial + i);
    for (size_t i = 0; i < c->id_count; i++) {
        uint32_t id = c->ids[i];
        const mh_entry *entry = &c->users->tape->entries[id];
        if (entry->op == MH_OP_INPUT || (!rejects && mh_op_rejects(entry->op)))
            continue;
        mh_node copy = id == c->users->root || is_long_sum(c, id) ? move_sum(c, to, id)
                                                                  : copy_entry(c, to, id);
        c->members[id].copy =
            mh_tape_mark(to, copy, entry->marks & (MH_MARK_EXACT | MH_MARK_CANCELS));
    }
    return to;
}

static const mh_program *compile(mh_arena *arena, compiler *c, mh_tape *tape, mh_node *results,
                                 size_t count) {
    const mh_program *program = mh_program_as_written(arena, tape, results, count);
    if (!c->all->widest || mh_program_slots(program) > mh_program_slots(c->all->widest))
        c->all->widest = program;
    return program;
}

static void compile_update(mh_arena *arena, compiler *c, mh_update *update) {
    mh_arena *work = mh_arena_new(NULL);
    mh_tape *tape = copy_cone(c, work, update, true);
    uint32_t root = c->users->root;
    mh_node terms = is_within(c, root) ? c->members[root].copy : mh_node_of(0);
    update->terms = compile(arena, c, tape, &terms, 1);

    tape = copy_cone(c, work, update, false);
    mh_node *results = MH_NEW(work, mh_node, c->id_count);
    size_t *rows = MH_NEW(work, size_t, c->id_count), count = 0;
    for (size_t i = 0; i < c->id_count; i++)
        if (c->rows[c->ids[i]] > c->all->first_kept) {
            results[count] = c->members[c->ids[i]].copy;
            rows[count++] = c->rows[c->ids[i]] - 1;
        }
    if (count > 0) {
        update->keep = compile(arena, c, tape, results, count);
        update->kept_rows = mh_arena_copy(arena, rows, count, sizeof *rows);
    }
    update->kept_count = count;
    c->all->most_kept = count > c->all->most_kept ? count : c->all->most_kept;
    mh_arena_free(work);
}

static compiler new_compiler(mh_arena *arena, const mh_users *users, mh_updates *all) {
    uint32_t count = users->tape->count;
    compiler c = {.arena = arena,
                  .users = users,
                  .all = all,
                  .members = MH_NEW(arena, member, count),
                  .rows = MH_NEW(arena, uint32_t, count),
                  .ids = MH_NEW(arena, uint32_t, count),
                  .most_links = CHEAP_LINKS + users->operand_starts[count] / 4};
    c.links = MH_NEW(arena, cone_link, c.most_links);
    for (size_t i = 0; i < users->input_count; i++)
        c.rows[users->inputs[i]] = (uint32_t)i + 1;
    return c;
}

const mh_updates *mh_updates_compile(mh_arena *arena, const mh_users *users, mh_update *updates,
                                     size_t count) {
    mh_updates all = {.first_trial = users->input_count, .first_kept = users->input_count};
    for (size_t k = 0; k < count; k++)
        if (all.first_kept < all.first_trial + updates[k].input_count)
            all.first_kept = all.first_trial + updates[k].input_count;
    mh_arena *work = mh_arena_new(NULL);
    compiler c = new_compiler(work, users, &all);
    bool *has_cone = MH_NEW(work, bool, count);
    for (size_t k = 0, spent = 0; k < count && spent < MOST_IN_ALL_CONES; k++) {
        has_cone[k] = updates[k].input_count > 0 && find_cone(&c, &updates[k]);
        spent += c.link_count;
        if (has_cone[k])
            keep_what_cone_reads(&c);
    }
    for (size_t k = 0; k < count; k++)
        if (has_cone[k] && find_cone(&c, &updates[k]))
            compile_update(arena, &c, &updates[k]);
    if (c.kept_count > 0)
        all.begin = mh_program_as_written(arena, users->tape, c.kept, c.kept_count);
    all.row_count = all.first_kept + c.kept_count;
    mh_arena_free(work);
    return all.widest ? mh_arena_copy(arena, &all, 1, sizeof all) : NULL;
}
