/* A sum of logs as the log of a product. Where a product of numbers 1 + x is near 1 its digits lie
 * in q = product - 1, so that is what is carried: q becomes q (1 + x) + x. */
#include "base/lanes.h"
#include "model/tape/kernels/kernel.h"

enum { FACTORS_A_RESCALE = MH_BY_PRECISION(8, 4) };

/* The pairs of one instruction, and the vector that is being computed. */
typedef struct {
    mh_real *slots;
    const mh_code_term *first, *end;
    size_t v;
} items;

static inline mh_vec item_at(items list, const mh_code_term *item) {
    mh_real *slots = list.slots;
    return AFFINE(item[0], item[1], list.v);
}

static inline mh_vec grow(mh_vec q, mh_vec x) {
    return mh_vec_fma(q, 1 + x, x);
}

static mh_vec add_logs_one_by_one(items list, mh_real offset) {
    mh_vec sum = mh_vec_of(0);
    for (const mh_code_term *item = list.first; item < list.end; item += 2)
        sum += mh_vec_log(item_at(list, item) + offset);
    return sum;
}

/* The sum of log(item + offset). The exponent is taken out of the product every few factors. A lane
 * whose product still leaves the positive normal numbers takes its logs one by one. */
MH_INLINE mh_vec add_logs(items list, mh_real offset) {
    mh_vec product = mh_vec_of(1), least = product;
    const mh_real_bits mantissa = ((mh_real_bits)1 << MH_MANTISSA_BITS) - 1;
    mh_bits exponents = {0};
    mh_real rescales = 0;
    for (const mh_code_term *item = list.first; item < list.end; rescales++) {
        for (int i = 0; i < FACTORS_A_RESCALE && item < list.end; i++, item += 2) {
            product *= offset == 0 ? item_at(list, item) : item_at(list, item) + offset;
            least = mh_vec_min(product, least);
        }
        least = mh_vec_select(product <= MH_REAL_MAX, least, mh_vec_of(0));
        exponents += (mh_bits)product >> MH_MANTISSA_BITS;
        product = (mh_vec)(((mh_bits)product & mantissa) | (mh_bits)mh_vec_of(1));
    }
    mh_vec power = (mh_vec)(exponents | (mh_bits)mh_vec_of(MH_ROUNDER)) - MH_ROUNDER;
    mh_vec sum =
        mh_vec_fma(power - MH_EXPONENT_BIAS * rescales, mh_vec_of(M_LN2), mh_vec_log(product));
    mh_mask is_sound = least >= MH_REAL_MIN;
    if (mh_mask_any(~is_sound))
        sum = mh_vec_select(is_sound, sum, add_logs_one_by_one(list, offset));
    return sum;
}

static inline mh_vec add_log1ps(items list) {
    mh_vec q = mh_vec_of(0), least = q;
    for (const mh_code_term *item = list.first; item < list.end; item += 2) {
        q = grow(q, item_at(list, item));
        least = mh_vec_min(least, q);
    }
    mh_mask is_sound = (least > -0.5f) & (q < MH_BY_PRECISION(1e300, 1e30f));
    mh_vec sum = mh_vec_log1p(q);
    return mh_mask_any(~is_sound) ? mh_vec_select(is_sound, sum, add_logs(list, 1)) : sum;
}

void mh_run_logs(mh_run run, const mh_code_term *t, const mh_machine *machine) {
    mh_real *slots = machine->slots;
    EACH_INSTRUCTION (t, run)
        MH_EACH_VEC (v, machine->width) {
            items list = {slots, t + 1, t + run.length, v};
            SLOT(t[0], v) = run.op == MH_OP_LOGS ? add_logs(list, 0) : add_log1ps(list);
        }
}
