#include "model/math/difference.h"

#include "model/math/definition.h"
#include "model/tape/entry.h"

enum { MOST_CHOICES = 3 }; /* that a family's tail is nested in */

/* A log cdf above this is about to underflow. That of the normal is there from z = 36.4. */
static const double NEARLY_ZERO = -1e-290;

/* Whether the node is weight * op(x). */
static bool matches(const mh_tape *tape, mh_node node, double weight, unsigned op, mh_node *x) {
    if (mh_node_is_constant(node))
        return false;
    mh_operation made = mh_tape_at(tape, node.id);
    if (weight != 1)
        return made.op == MH_OP_LINEAR && made.count == 1 && made.terms[0].weight == weight &&
               matches(tape, mh_node_at(made.terms[0].id), 1, op, x);
    if (made.op == op)
        *x = mh_operand(made, 0);
    return made.op == op;
}

/* Whether log_p is made as a log tail is. If so, and where it is from NEARLY_ZERO to 0, the
 * `complement` is log(1 - p), which equals log(-log_p). */
static bool find_complement(mh_tape *tape, mh_node log_p, int choices, mh_node *complement) {
    mh_node x;
    if (matches(tape, log_p, 1, MH_OP_LOG1M_EXP, complement) ||
        matches(tape, log_p, -1, MH_OP_LOG1P_EXP, complement) ||
        matches(tape, log_p, -1, MH_OP_EXP, complement))
        return true;
    if (matches(tape, log_p, 1, MH_OP_SPECIAL, &x) &&
        tape->functions[mh_tape_at(tape, log_p.id).function].special == &mh_special_log_phi) {
        *complement = mh_normal_far_tail(tape, x);
        return true;
    }
    if (choices == 0 || !matches(tape, log_p, 1, MH_OP_SELECT, &x))
        return false;
    mh_operation choice = mh_tape_at(tape, log_p.id);
    mh_node yes = mh_operand(choice, 1), no = mh_operand(choice, 2), of_yes, of_no;
    bool knows_yes = find_complement(tape, yes, choices - 1, &of_yes);
    bool knows_no = find_complement(tape, no, choices - 1, &of_no);
    if (!knows_yes && !knows_no)
        return false;
    of_yes = knows_yes ? of_yes : LOG(NEG(yes));
    *complement = CHOOSE(x, of_yes, knows_no ? of_no : LOG(NEG(no)));
    return true;
}

mh_node mh_difference_of_logs(mh_tape *tape, mh_node a, mh_node b) {
    mh_node of_a, of_b;
    if (find_complement(tape, b, MOST_CHOICES, &of_b)) {
        if (!find_complement(tape, a, MOST_CHOICES, &of_a))
            of_a = LOG(NEG(a));
        mh_node is_far = AND(LESS(NEARLY_ZERO, b), BETWEEN(NEARLY_ZERO, a, 0));
        a = CHOOSE(is_far, of_b, a);
        b = CHOOSE(is_far, of_a, b);
    }
    return CHOOSE(EQUAL(b, -INFINITY), a, LOG_DIFF_EXP(a, b));
}

/* A probability as the nearer of 0 and 1, plus what is left. */
typedef struct {
    mh_node whole, rest;
} parts;

/* Whether p is Phi(z), or the exponential of a log tail. */
static bool split(mh_tape *tape, mh_node p, parts *of_p) {
    mh_node x, unused;
    if (matches(tape, p, 0.5, MH_OP_ERFC, &x)) {
        mh_node is_high = LESS(x, 0), sign = CHOOSE(is_high, -1, 1);
        *of_p = (parts){is_high, MUL(0.5, MUL(sign, UNARY(ERFC, MUL(sign, x))))};
        return true;
    }
    if (!matches(tape, p, 1, MH_OP_EXP, &x) || !find_complement(tape, x, MOST_CHOICES, &unused))
        return false;
    mh_node is_high = LESS(-M_LN2, x);
    *of_p = (parts){is_high, CHOOSE(is_high, EXPM1(x), p)};
    return true;
}

/* The whole parts are subtracted by a choice, which the tape cannot reorder as it does a sum. */
mh_node mh_difference(mh_tape *tape, mh_node a, mh_node b) {
    parts of_a = {NODE(1), NODE(0)}, of_b;
    if (!split(tape, b, &of_b) || !(mh_node_equals(a, 1) || split(tape, a, &of_a)))
        return SUB(a, b);
    mh_node if_high = NOT(of_b.whole), whole = CHOOSE(of_a.whole, if_high, NEG(of_b.whole));
    return ADD(whole, SUB(of_a.rest, of_b.rest));
}
