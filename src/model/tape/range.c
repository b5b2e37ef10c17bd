#include "model/tape/range.h"

#include <math.h>

#include "model/tape/entry.h"
#include "model/tape/fold.h"

enum { MOST_VISITS = 5000 }; /* which bounds the depth too */

typedef struct {
    const mh_tape *tape;
    const mh_assumption *assumed;
    mh_node integer;
    size_t visits;
} walk;

typedef struct {
    double low, high;
} interval;

static const interval ANYTHING = {-INFINITY, INFINITY};

mh_node mh_tape_integer(mh_tape *tape, mh_node x, double lower, double upper) {
    x = mh_tape_binary(tape, MH_OP_FMAX, mh_tape_unary(tape, MH_OP_FLOOR, x), mh_node_of(lower));
    return mh_tape_binary(tape, MH_OP_FMIN, x, mh_node_of(upper));
}

static bool is_integer(const mh_tape *tape, uint32_t id) {
    static const unsigned ops[] = {MH_OP_FMIN, MH_OP_FMAX, MH_OP_FLOOR, MH_OP_INPUT};
    for (size_t k = 0; k < MH_COUNT(ops); id = mh_tape_at(tape, id).terms[0].id, k++)
        if (tape->entries[id].op != ops[k])
            return false;
    return true;
}

static interval of_entry(walk *w, uint32_t id);

static interval of_term(walk *w, mh_term term) {
    if (!term.id || term.weight == 0)
        return (interval){term.weight, term.weight};
    interval x = of_entry(w, term.id);
    double a = term.weight * x.low, b = term.weight * x.high;
    return (interval){fmin(a, b), fmax(a, b)};
}

static interval of_sum(walk *w, mh_operation sum) {
    interval total = {0, 0};
    for (size_t k = 0; k < sum.count; k++) {
        interval term = of_term(w, sum.terms[k]);
        total = (interval){total.low + term.low, total.high + term.high};
    }
    return total;
}

static interval of_select(walk *w, mh_operation select) {
    interval condition = of_term(w, select.terms[0]);
    if (condition.low == condition.high)
        return of_term(w, select.terms[condition.low != 0 ? 1 : 2]);
    interval yes = of_term(w, select.terms[1]), no = of_term(w, select.terms[2]);
    return (interval){fmin(yes.low, no.low), fmax(yes.high, no.high)};
}

/* Of an operation whose extremes lie at the corners. */
static interval at_corners(unsigned op, interval a, interval b) {
    double corners[] = {mh_op_fold(op, a.low, b.low), mh_op_fold(op, a.low, b.high),
                        mh_op_fold(op, a.high, b.low), mh_op_fold(op, a.high, b.high)};
    interval hull = {INFINITY, -INFINITY};
    for (size_t k = 0; k < MH_COUNT(corners); k++) {
        if (isnan(corners[k]))
            return ANYTHING;
        hull = (interval){fmin(hull.low, corners[k]), fmax(hull.high, corners[k])};
    }
    return hull;
}

static interval of_function(walk *w, mh_operation operation) {
    unsigned op = operation.op;
    interval a = of_term(w, operation.terms[0]);
    interval b = operation.count > 1 ? of_term(w, operation.terms[1]) : (interval){0, 0};
    if ((a.low == a.high && b.low == b.high) || (op >= MH_OP_FLOOR && op <= MH_OP_TRUNC) ||
        op == MH_OP_MUL || op == MH_OP_FMIN || op == MH_OP_FMAX || op == MH_OP_LESS ||
        op == MH_OP_LESS_EQUAL || (op == MH_OP_DIV && (b.low > 0 || b.high < 0)))
        return at_corners(op, a, b);
    if (op == MH_OP_ABS || op == MH_OP_SQUARE)
        return (interval){0, at_corners(op, a, b).high};
    return op == MH_OP_NOT || op >= MH_OP_EQUAL ? (interval){0, 1} : ANYTHING;
}

static interval of_entry(walk *w, uint32_t id) {
    mh_operation operation = mh_tape_at(w->tape, id);
    for (const mh_assumption *known = w->assumed; known; known = known->next)
        if (known->tape == w->tape && known->integer.id == id)
            return (interval){known->value, known->value};
    if (++w->visits > MOST_VISITS)
        return ANYTHING;
    interval found = operation.op == MH_OP_LINEAR   ? of_sum(w, operation)
                     : operation.op == MH_OP_SELECT ? of_select(w, operation)
                     : operation.op <= MH_OP_OR     ? of_function(w, operation)
                                                    : ANYTHING;
    if (found.low < found.high && is_integer(w->tape, id))
        w->integer = mh_node_at(id);
    return found.low <= found.high ? found : ANYTHING;
}

mh_enclosure mh_tape_range(const mh_tape *tape, mh_node node, const mh_assumption *assumed) {
    walk w = {.tape = tape, .assumed = assumed};
    interval found = of_term(&w, mh_term_of(node));
    return (mh_enclosure){found.low, found.high, w.integer};
}
