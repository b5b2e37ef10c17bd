/* The loop over runs, and the cheap operations. It is compiled for each number of vectors that a
 * batch can need, so that a sum stays in registers and a narrow batch does less. */
#include "base/lanes.h"
#include "model/tape/kernels/kernel.h"

enum { STRANDS = MH_BY_PRECISION(2, 4) };

/* What is known so far of each vector's lanes. */
typedef struct {
    mh_mask is_valid[MOST_VECTORS];
    mh_bits is_not_finite[MOST_VECTORS]; /* not 0 once a result is not */
} tally;

/* Sets each instruction's result to an expression in X, Y and Z. */
#define MAP(expression)                                                                            \
    EACH_INSTRUCTION (t, run) {                                                                    \
        mh_vec result[MOST_VECTORS];                                                               \
        EACH (v)                                                                                   \
            result[v] = (expression);                                                              \
        store(slots, t, result, vectors);                                                          \
    }

MH_INLINE void store(mh_real *slots, const mh_code_term *t, const mh_vec *result, size_t vectors) {
    mh_code_term target = t[0];
    EACH (v)
        SLOT(target, v) = result[v];
}

/* An item of a LINEAR, DOT or SQUARES has as many terms as this. */
enum { TERM = 1, PAIR = 2, TRIPLE = 3 };

MH_INLINE void add_item(mh_real *slots, const mh_code_term *item, size_t size, mh_vec *sum,
                        size_t vectors) {
    EACH (v) {
        if (size == TERM) {
            sum[v] = mh_vec_fma(mh_vec_of(item->weight), SLOT(*item, v), sum[v]);
            continue;
        }
        mh_vec x = AFFINE(item[0], item[1], v);
        sum[v] = size == PAIR ? mh_vec_fma(x, SLOT(item[1], v), sum[v])
                              : mh_vec_fma(x * x, WEIGHTED(item[2], v), sum[v]);
    }
}

/* Each addition to a sum waits for the last, so a long one is dealt out to several strands. */
MH_INLINE void add_items(mh_real *slots, const mh_code_term *t, mh_run run, size_t size,
                         size_t strands, size_t vectors) {
    EACH_INSTRUCTION (t, run) {
        mh_vec sums[STRANDS][MOST_VECTORS];
        const mh_code_term *item = t + (size == TERM ? 1 : 2), *end = t + run.length;
        EACH (v)
            sums[0][v] = size == TERM ? mh_vec_of(t[0].weight) : X;
        EACH_BETWEEN (k, 1, strands)
            EACH (v)
                sums[k][v] = mh_vec_of(-0.0);
        for (; strands > 1 && item + strands * size <= end; item += strands * size)
            EACH_BETWEEN (k, 0, strands)
                add_item(slots, item + k * size, size, sums[k], vectors);
        EACH_BETWEEN (k, 1, strands)
            EACH (v)
                sums[0][v] += sums[k][v];
        for (; item < end; item += size)
            add_item(slots, item, size, sums[0], vectors);
        store(slots, t, sums[0], vectors);
    }
}

static inline mh_run of_length(mh_run run, uint32_t length) {
    run.length = length;
    return run;
}

/* The commonest length gets a loop of its own, with no inner one. */
MH_INLINE void add_up(mh_real *slots, const mh_code_term *t, mh_run run, size_t size,
                      size_t vectors) {
    if (run.length == 2 + size)
        add_items(slots, t, of_length(run, (uint32_t)(2 + size)), size, 1, vectors);
    else if (run.length > size * MH_LONG_SUM && (size > TERM || run.function == MH_SUM_IN_STRANDS))
        add_items(slots, t, run, size, STRANDS, vectors);
    else
        add_items(slots, t, run, size, 1, vectors);
}

MH_INLINE void read_inputs(mh_run run, const mh_code_term *t, mh_machine machine, size_t vectors) {
    mh_real *slots = machine.slots;
    MAP(mh_vec_load(mh_machine_input(&machine, (ptrdiff_t)t[0].weight), v));
}

MH_INLINE void write_results(mh_run run, const mh_code_term *t, mh_machine machine, tally *lanes,
                             size_t vectors) {
    mh_real *slots = machine.slots;
    EACH_INSTRUCTION (t, run) {
        mh_row *row = mh_machine_result(&machine, (ptrdiff_t)t[0].weight);
        mh_code_term term = t[1];
        EACH (v) {
            mh_vec x = WEIGHTED(term, v);
            lanes->is_not_finite[v] |= (mh_bits)(x * 0) << 1;
            mh_vec_store(row, v, x);
        }
    }
}

static inline mh_vec fmin_of(mh_vec a, mh_vec b) {
    return mh_vec_select(mh_vec_is_nan(b), a, mh_vec_min(a, b));
}

static inline mh_vec larger_of(mh_vec a, mh_vec b) {
    return mh_vec_select(mh_vec_is_nan(a), a, mh_vec_max(a, b));
}

MH_INLINE void run_logic(mh_run run, const mh_code_term *t, const mh_machine *machine,
                         size_t vectors) {
    mh_real *slots = machine->slots;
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
        mh_run_logs(run, t, machine);
        break;
    case MH_OP_LOG1P_EXPS:
    case MH_OP_LOG_SUM_EXPS:
    case MH_OP_LOGISTICS:
    case MH_OP_MIXTURES:
        mh_run_mixtures(run, t, machine);
        break;
#if !defined(MH_BUILD_SINGLE)
    case MH_OP_PUT:
    case MH_OP_CALL:
    case MH_OP_GET:
        mh_run_calls(run, t, machine);
        break;
#endif
    default:
        mh_run_function(run, t, machine);
    }
}

MH_INLINE void run_one(mh_run run, const mh_code_term *t, const mh_machine *machine, tally *lanes,
                       size_t vectors) {
    mh_real *slots = machine->slots;
    switch (run.op) {
    case MH_OP_LINEAR:
        if (run.function == MH_SUM_OF_MATRIX)
            mh_run_matrix(run, t, machine);
        else
            add_up(slots, t, run, TERM, vectors);
        break;
    case MH_OP_DOT:
        add_up(slots, t, run, PAIR, vectors);
        break;
    case MH_OP_SQUARES:
        add_up(slots, t, run, TRIPLE, vectors);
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
        read_inputs(run, t, *machine, vectors);
        break;
    case MH_OP_OUTPUT:
        write_results(run, t, *machine, lanes, vectors);
        break;
    case MH_OP_WITHIN:
        EACH_INSTRUCTION (t, run)
            EACH (v)
                lanes->is_valid[v] &=
                    (SLOT(t[1], v) >= t[0].weight) & (SLOT(t[1], v) <= t[1].weight);
        break;
    case MH_OP_REQUIRE:
        if (MH_BY_PRECISION(false, run.function == MH_TEST_OF_ROUNDING))
            break;
        EACH_INSTRUCTION (t, run)
            EACH (v)
                lanes->is_valid[v] &= X != 0;
        break;
    default:
        run_logic(run, t, machine, vectors);
    }
}

static void reject(const mh_code *code, const mh_machine *machine, size_t v, mh_mask is_valid) {
    for (size_t i = 0; i < code->result_count; i++) {
        mh_row *row = mh_machine_result(machine, (ptrdiff_t)i);
        mh_vec instead = mh_vec_of(i ? NAN : machine->first_if_rejected);
        mh_vec_store(row, v, mh_vec_select(is_valid, mh_vec_load(row, v), instead));
    }
}

static mh_outcome conclude(const mh_code *code, const mh_machine *machine, tally lanes) {
    mh_outcome outcome = {0};
    MH_EACH_VEC (v, code->result_count ? machine->width : 0) {
        mh_mask is_valid = lanes.is_valid[v], is_live = mh_mask_live(v, machine->width);
        size_t shift = v * MH_VEC_WIDTH;
        if (mh_mask_any(~is_valid & is_live)) {
            reject(code, machine, v, is_valid);
            outcome.is_rejected |= mh_mask_bits(~is_valid & is_live) << shift;
        }
        mh_vec first = mh_vec_load(machine->first_result, v);
        outcome.first_is_wild |= mh_mask_bits(is_live & ~(first < INFINITY)) << shift;
        outcome.first_is_finite |= mh_mask_bits(is_live & (mh_vec_abs(first) < INFINITY)) << shift;
        outcome.all_are_finite |= mh_mask_bits(is_live & is_valid & (lanes.is_not_finite[v] == 0))
                                  << shift;
    }
    return outcome;
}

MH_INLINE mh_outcome execute(const mh_code *code, const mh_machine *machine, size_t vectors) {
    tally lanes = {0};
    EACH (v)
        lanes.is_valid[v] = mh_vec_of(0) == 0;
    const mh_code_term *t = code->terms;
    for (const mh_run *run = code->runs; run < code->runs + code->run_count; run++) {
        run_one(*run, t, machine, &lanes, vectors);
        t += (size_t)run->length * run->count;
    }
    return conclude(code, machine, lanes);
}

mh_outcome MH_IN_PRECISION(mh_code_execute)(const mh_code *code, const mh_machine *machine) {
#if defined(MH_BUILD_SINGLE)
    for (size_t v = 0; v < MOST_VECTORS; v++)
        ((mh_vec *)machine->slots)[v] = mh_vec_of(1);
    unsigned mode = mh_subnormals_flush();
    mh_outcome outcome = WITH_VECTORS(machine->width, execute, code, machine);
    mh_subnormals_restore(mode);
    return outcome;
#else
    return WITH_VECTORS(machine->width, execute, code, machine);
#endif
}
