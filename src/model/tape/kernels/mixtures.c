/* Sums of log_sum_exp(a, b), and of log1p_exp(a), for which b is 0. With e = exp(-|a - b|),
 *
 *     log_sum_exp(a, b) = max(a, b) + log1p(e),
 *
 * and its slopes are 1 / (1 + e) by the larger and e / (1 + e) by the other. So an item takes one
 * exp for all three, and a sum takes one log, of a product carried as in logs.c. Each factor is
 * from 1 to 2, and there are too few to overflow. */
#include "base/lanes.h"
#include "model/tape/kernels/kernel.h"

/* Adds an item's larger number to `top`, and returns its e. */
MH_INLINE mh_vec take_item(mh_real *slots, const mh_code_term *item, unsigned op, size_t v,
                           mh_vec *top) {
    bool has_pairs = op == MH_OP_LOG_SUM_EXPS || op == MH_OP_MIXTURES;
    mh_vec zero = mh_vec_of(0), one = mh_vec_of(1);
    mh_vec a = AFFINE(item[0], item[1], v), b = has_pairs ? SLOT(item[1], v) : zero;
    mh_vec difference = has_pairs ? mh_vec_select(a == b, zero, a - b) : a; /* of infinities too */
    mh_vec e = mh_vec_exp_bounded(-mh_vec_abs(difference));
    *top += mh_vec_max(a, b);
    if (op == MH_OP_LOGISTICS)
        SLOT(item[1], v) = mh_vec_select(a < b, e, one) / (one + e);
    if (op == MH_OP_MIXTURES) {
        mh_vec most = one / (one + e), least = e * most;
        mh_code_term second = item[3];
        SLOT(item[2], v) = mh_vec_select(a < b, least, most);
        SLOT(second, v) = mh_vec_select(a < b, most, least);
    }
    return e;
}

/* The logs of several instructions are left to a loop of their own, in which they overlap. */
MH_INLINE void run_blocks(mh_run run, const mh_code_term *first, const mh_machine *machine,
                          unsigned op) {
    mh_vec tops[MH_CHUNK], products[MH_CHUNK];
    mh_real *slots = machine->slots;
    for (size_t left = run.count; left > 0;) {
        size_t count = left < MH_CHUNK ? left : MH_CHUNK;
        MH_EACH_VEC (v, machine->width) {
            const mh_code_term *t = first;
            for (size_t i = 0; i < count; i++, t += run.length) {
                mh_vec top = mh_vec_of(0), q = top;
                for (const mh_code_term *item = t + 1; item < t + run.length;
                     item += mh_item_size(op)) {
                    mh_vec e = take_item(slots, item, op, v, &top);
                    q = mh_vec_fma(q, 1 + e, e);
                }
                tops[i] = top;
                products[i] = q;
            }
            for (size_t i = 0; i < count; i++)
                SLOT(first[i * run.length], v) = tops[i] + mh_vec_log1p_ordinary(products[i]);
        }
        left -= count;
        first += count * run.length;
    }
}

void mh_run_mixtures(mh_run run, const mh_code_term *t, const mh_machine *machine) {
    if (run.op == MH_OP_LOGISTICS)
        run_blocks(run, t, machine, MH_OP_LOGISTICS);
    else if (run.op == MH_OP_MIXTURES)
        run_blocks(run, t, machine, MH_OP_MIXTURES);
    else if (run.op == MH_OP_LOG1P_EXPS)
        run_blocks(run, t, machine, MH_OP_LOG1P_EXPS);
    else
        run_blocks(run, t, machine, MH_OP_LOG_SUM_EXPS);
}
