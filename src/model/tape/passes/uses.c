#include "model/tape/passes/passes.h"

uint8_t *mh_graph_count_uses(mh_arena *arena, mh_graph graph) {
    uint8_t *uses = MH_NEW(arena, uint8_t, graph.tape->count);
    for (size_t i = 0; i < graph.count; i++)
        mh_count_use(&uses[graph.results[i].id]);
    for (uint32_t id = graph.tape->count - 1; id > 0; id--) {
        mh_operation operation = mh_tape_at(graph.tape, id);
        if (mh_op_rejects(operation.op))
            uses[id] = 1;
        if (operation.op == MH_OP_SHARE) /* the value needs its operand, and it comes with that */
            continue;
        for (size_t i = 0; uses[id] && i < operation.count; i++)
            mh_count_use(&uses[operation.terms[i].id]);
    }
    return uses;
}
