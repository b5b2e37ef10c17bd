/* The loop over runs, and the cheap operations. It is compiled for each number of vectors that a
 * batch can need, so that a sum stays in registers and a narrow batch does less. */
#include "base/lanes.h"
#include "model/tape/kernels/kernel.h"

enum { MOST_VECTORS = MH_BATCH / MH_VEC_WIDTH };

#define EACH(v) _Pragma("GCC unroll 8") for (size_t v = 0; (v) < vectors; (v)++)

/* Sets each instruction's result to an expression in X, Y and Z. */
#define MAP(expression)                                                                            \
    EACH_INSTRUCTION (t, run) {                                                                    \
        mh_vec result[MOST_VECTORS];                                                               \
        EACH (v)                                                                                   \
            result[v] = (expression);                                                              \
        store(slots, t, result, vectors);                                                          \
    }

MH_INLINE void store(double *slots, const mh_term *t, const mh_vec *result, size_t vectors) {
    mh_term target = t[0];
    EACH (v)
        SLOT(target, v) = result[v];
}

MH_INLINE void add_terms(double *slots, const mh_term *t, mh_run run, size_t vectors) {
    EACH_INSTRUCTION (t, run) {
        mh_vec sum[MOST_VECTORS];
        EACH (v)
            sum[v] = mh_vec_of(t[0].weight);
        for (const mh_term *term = t + 1; term < t + run.length; term++)
            EACH (v)
                sum[v] = mh_vec_fma(mh_vec_of(term->weight), SLOT(*term, v), sum[v]);
        store(slots, t, sum, vectors);
    }
}

MH_INLINE void add_products(double *slots, const mh_term *t, mh_run run, size_t vectors) {
    EACH_INSTRUCTION (t, run) {
        mh_vec sum[MOST_VECTORS];
        EACH (v)
            sum[v] = X;
        for (const mh_term *item = t + 2; item < t + run.length; item += 2)
            EACH (v)
                sum[v] = mh_vec_fma(AFFINE(item[0], item[1], v), SLOT(item[1], v), sum[v]);
        store(slots, t, sum, vectors);
    }
}

MH_INLINE void add_squares(double *slots, const mh_term *t, mh_run run, size_t vectors) {
    EACH_INSTRUCTION (t, run) {
        mh_vec sum[MOST_VECTORS];
        EACH (v)
            sum[v] = X;
        for (const mh_term *item = t + 2; item < t + run.length; item += 3)
            EACH (v) {
                mh_vec x = AFFINE(item[0], item[1], v);
                sum[v] = mh_vec_fma(x * x, WEIGHTED(item[2], v), sum[v]);
            }
        store(slots, t, sum, vectors);
    }
}

static inline mh_run of_length(mh_run run, uint32_t length) {
    run.length = length;
    return run;
}

/* The commonest length gets a loop of its own, with no inner one. */
#define ADD_UP(function, usual_length)                                                             \
    (run.length == (usual_length) ? function(slots, t, of_length(run, usual_length), vectors)      \
                                  : function(slots, t, run, vectors))

static inline mh_row *result_row(const mh_machine *machine, size_t index) {
    return index ? &machine->other_results[index - 1] : machine->first_result;
}

static inline mh_vec fmin_of(mh_vec a, mh_vec b) {
    return mh_vec_select(mh_vec_is_nan(b), a, mh_vec_min(a, b));
}

static inline mh_vec larger_of(mh_vec a, mh_vec b) {
    return mh_vec_select(mh_vec_is_nan(a), a, mh_vec_max(a, b));
}

MH_INLINE void run_logic(mh_run run, const mh_term *t, const mh_machine *machine, size_t vectors) {
    double *slots = machine->slots;
    switch (run.op) {
    case MH_OP_NOT:
        MAP(mh_vec_of_mask(X == 0));
        break;
    case MH_OP_LESS:
        MAP(mh_vec_of_mask(X < Y));
        break;
    case MH_OP_LESS_EQUAL:
        MAP(mh_vec_of_mask(X <= Y));
        break;
    case MH_OP_EQUAL:
        MAP(mh_vec_of_mask(X == Y));
        break;
    case MH_OP_AND:
        MAP(mh_vec_of_mask((X != 0) & (Y != 0)));
        break;
    case MH_OP_OR:
        MAP(mh_vec_of_mask((X != 0) | (Y != 0)));
        break;
    case MH_OP_SELECT:
        MAP(mh_vec_select(X != 0, Y, Z));
        break;
    case MH_OP_FMIN:
        MAP(fmin_of(X, Y));
        break;
    case MH_OP_FMAX:
        MAP(-fmin_of(-X, -Y));
        break;
    case MH_OP_LARGER:
        MAP(larger_of(X, Y));
        break;
    case MH_OP_GATED_MUL:
        MAP(mh_vec_select(X == 0, mh_vec_of(0), X * Y));
        break;
    case MH_OP_LOGS:
    case MH_OP_LOG1PS:
    case MH_OP_LOG1P_EXPS:
    case MH_OP_LOG_SUM_EXPS:
        mh_run_logs(run, t, machine);
        break;
    case MH_OP_PUT:
    case MH_OP_CALL:
    case MH_OP_GET:
        mh_run_calls(run, t, machine);
        break;
    default:
        mh_run_function(run, t, machine);
    }
}

MH_INLINE void run_one(mh_run run, const mh_term *t, const mh_machine *machine, mh_mask *is_valid,
                       size_t vectors) {
    double *slots = machine->slots;
    switch (run.op) {
    case MH_OP_LINEAR:
        ADD_UP(add_terms, 3);
        break;
    case MH_OP_DOT:
        ADD_UP(add_products, 4);
        break;
    case MH_OP_SQUARES:
        ADD_UP(add_squares, 5);
        break;
    case MH_OP_MUL:
        MAP(X * Y);
        break;
    case MH_OP_DIV:
        MAP(X / Y);
        break;
    case MH_OP_SQUARE:
        MAP(X * X);
        break;
    case MH_OP_SQRT:
        MAP(mh_vec_sqrt(X));
        break;
    case MH_OP_ABS:
        MAP(mh_vec_abs(X));
        break;
    case MH_OP_INPUT:
        MAP(MH_VEC(machine->inputs[(uint32_t)t[0].weight], v));
        break;
    case MH_OP_OUTPUT:
        EACH_INSTRUCTION (t, run)
            EACH (v)
                MH_VEC(*result_row(machine, (uint32_t)t[0].weight), v) = WEIGHTED(t[1], v);
        break;
    case MH_OP_WITHIN:
        EACH_INSTRUCTION (t, run)
            EACH (v)
                is_valid[v] &= (SLOT(t[1], v) >= t[0].weight) & (SLOT(t[1], v) <= t[1].weight);
        break;
    case MH_OP_REQUIRE:
        EACH_INSTRUCTION (t, run)
            EACH (v)
                is_valid[v] &= X != 0;
        break;
    default:
        run_logic(run, t, machine, vectors);
    }
}

static void reject(const mh_code *code, const mh_machine *machine, size_t v, mh_mask is_valid) {
    for (size_t i = 0; i < code->result_count; i++) {
        mh_vec *result = &MH_VEC(*result_row(machine, i), v);
        *result = mh_vec_select(is_valid, *result, mh_vec_of(i ? NAN : machine->first_if_rejected));
    }
}

MH_INLINE bool execute(const mh_code *code, const mh_machine *machine, size_t vectors) {
    mh_mask is_valid[MOST_VECTORS];
    EACH (v)
        is_valid[v] = mh_vec_of(0) == 0;
    const mh_term *t = code->terms;
    for (const mh_run *run = code->runs; run < code->runs + code->run_count; run++) {
        run_one(*run, t, machine, is_valid, vectors);
        t += (size_t)run->length * run->count;
    }
    EACH (v)
        if (mh_mask_any(~is_valid[v]))
            reject(code, machine, v, is_valid[v]);
    if (!code->result_count)
        return false;
    mh_mask is_wild = mh_vec_of(0) != 0;
    EACH (v)
        is_wild |=
            ~(MH_VEC(*machine->first_result, v) < INFINITY) & mh_mask_live(v, machine->width);
    return mh_mask_any(is_wild);
}

bool MH_ON_PATH(mh_code_execute)(const mh_code *code, const mh_machine *machine) {
    if (machine->width > MH_BATCH / 2)
        return execute(code, machine, MOST_VECTORS);
    if (machine->width > MH_BATCH / 4 || MOST_VECTORS < 4)
        return execute(code, machine, MOST_VECTORS / 2);
    return execute(code, machine, (MOST_VECTORS + 3) / 4);
}
