/* A log density, simplified, with the way from each entry to those that use it. A sum that is only
 * a part of a longer one is opened, so that a term is one step from its total. */
#ifndef MH_MODEL_TAPE_USERS_H
#define MH_MODEL_TAPE_USERS_H

#include "model/tape/entry.h"

typedef struct {
    mh_tape *tape;
    uint32_t root; /* the log density, as a sum that nothing uses; 0 if it is a constant */
    size_t input_count;
    uint32_t *inputs; /* the entry of each, or 0 */

    /* For an entry, [starts[id], starts[id + 1]) of the list. A user's weight is that of the entry
     * in it. Entries that nothing needs, and opened sums, have neither. */
    uint32_t *operand_starts, *user_starts;
    mh_term *operands, *users;
} mh_users;

mh_users mh_users_find(mh_arena *arena, mh_tape *tape, mh_node log_density, size_t input_count);

static inline mh_operation mh_users_operation(const mh_users *users, uint32_t id) {
    const mh_entry *entry = &users->tape->entries[id];
    const uint32_t *start = &users->operand_starts[id];
    return (mh_operation){entry->op, entry->function, users->operands + *start, start[1] - *start};
}

/* For each input that is not chosen, the chosen input that it meets, or SIZE_MAX unless there is
 * just one. Two inputs meet in an entry that depends on both and on no other chosen one, as a
 * coefficient meets its indicator. */
size_t *mh_users_find_partners(mh_arena *arena, const mh_users *users, const bool *is_chosen);

#endif
