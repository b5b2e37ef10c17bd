/* Hidden Markov models, in logarithms. The arguments are the log densities with a column for each
 * time, the transition matrix and the initial probabilities. */
#include "model/library/builtin.h"
#include "model/library/distribution.h"
#include "model/library/operator.h"
#include "model/math/algebra.h"
#include "model/math/constraint.h"

typedef struct {
    const mh_call *call;
    size_t states, times;
    const mh_node *densities, *log_moves;
    mh_node *forward; /* a row for each time: log p(the state, and the data until then) */
    mh_node *terms;   /* room for one of each state */
} filter;

static mh_node log_sum(const filter *f, const mh_node *terms) {
    mh_context_spend(f->call->context, (double)f->states);
    return mh_algebra_log_sum_exp(mh_context_spare(f->call->context), f->call->tape, terms,
                                  f->states);
}

/* log sum exp(a + b), where the elements of b are `stride` apart. */
static mh_node log_dot(const filter *f, const mh_node *a, const mh_node *b, size_t stride) {
    for (size_t i = 0; i < f->states; i++)
        f->terms[i] = mh_call_op(f->call, a[i], MH_OP_ADD, b[i * stride]);
    return log_sum(f, f->terms);
}

static mh_node observe(const filter *f, mh_node before, size_t state, size_t time) {
    return mh_call_op(f->call, before, MH_OP_ADD, f->densities[state * f->times + time]);
}

static filter run_forward(const mh_call *call) {
    mh_context *context = call->context;
    const mh_tensor *densities = call->given, *moves = densities + 1, *start = densities + 2;
    size_t n = start->count, times = densities->sizes[1];
    mh_call_check(call, n > 0 && times > 0 && densities->sizes[0] == n && moves->sizes[0] == n,
                  "their sizes must agree");
    for (size_t i = 0; i <= n; i++)
        mh_constraint_find("simplex")->require(mh_context_spare(context), call->tape,
                                               i < n ? moves->nodes + i * n : start->nodes, n);
    filter f = {.call = call, .states = n, .times = times, .densities = densities->nodes};
    f.log_moves = mh_tensor_map(context, MH_OP_LOG, moves).nodes;
    f.forward = mh_tensor_grid(context, MH_MATRIX, times, n).nodes;
    f.terms = mh_tensor_grid(context, MH_VECTOR, n, 1).nodes;
    for (size_t time = 0; time < times; time++)
        for (size_t to = 0; to < n; to++) {
            mh_node arrived = time ? log_dot(&f, f.forward + (time - 1) * n, f.log_moves + to, n)
                                   : mh_tape_unary(call->tape, MH_OP_LOG, start->nodes[to]);
            f.forward[time * n + to] = observe(&f, arrived, to, time);
        }
    return f;
}

static mh_tensor marginal(const mh_call *call) {
    filter f = run_forward(call);
    return mh_call_real(call, log_sum(&f, f.forward + (f.times - 1) * f.states));
}

/* The states' probabilities at a time. `later` is the log likelihood of what follows each. */
static mh_tensor weigh_states(const filter *f, size_t time, const mh_node *later) {
    mh_context *context = f->call->context;
    mh_tensor shares = mh_tensor_grid(context, MH_VECTOR, f->states, 1);
    for (size_t i = 0; i < f->states; i++)
        f->terms[i] = mh_call_op(f->call, f->forward[time * f->states + i], MH_OP_ADD, later[i]);
    mh_algebra_softmax(f->call->tape, f->terms, f->states, shares.nodes);
    return shares;
}

static mh_node *new_zeros(const filter *f) {
    mh_tensor zeros = mh_tensor_grid(f->call->context, MH_VECTOR, f->states, 1);
    mh_tensor_fill(&zeros, mh_node_of(0));
    return zeros.nodes;
}

static mh_tensor smooth(const mh_call *call) {
    filter f = run_forward(call);
    mh_tensor result = mh_tensor_grid(call->context, MH_MATRIX, f.states, f.times);
    mh_node *later = new_zeros(&f), *seen = new_zeros(&f);
    for (size_t time = f.times; time-- > 0;) {
        mh_tensor shares = weigh_states(&f, time, later);
        for (size_t i = 0; i < f.states; i++) {
            result.nodes[i * f.times + time] = shares.nodes[i];
            seen[i] = observe(&f, later[i], i, time);
        }
        for (size_t from = 0; from < f.states; from++)
            later[from] = log_dot(&f, seen, f.log_moves + from * f.states, 1);
    }
    return result;
}

/* From the last time to the first, each state given the one after it. */
static mh_tensor draw_path(const mh_call *call) {
    filter f = run_forward(call);
    mh_callee categorical = {.joint = mh_joint_family_find("categorical"), .part = MH_FAMILY_RNG};
    mh_tensor path =
        mh_tensor_new(call->context, (mh_type){MH_INT, 1}, (size_t[MH_MAX_RANK]){f.times});
    mh_node *later = new_zeros(&f);
    for (size_t time = f.times; time-- > 0;) {
        mh_tensor shares = weigh_states(&f, time, later);
        path.nodes[time] = *mh_distribution_apply(call->context, &categorical, &shares, 1).nodes;
        for (size_t to = 0; to < f.states; to++) {
            mh_node is_drawn =
                mh_call_op(call, path.nodes[time], MH_OP_EQUAL, mh_node_of((double)to + 1));
            for (size_t from = 0; from < f.states; from++)
                later[from] = mh_tape_select(call->tape, is_drawn,
                                             f.log_moves[from * f.states + to], later[from]);
        }
    }
    return path;
}

const mh_builtin mh_builtins_markov[] = {
    {"hmm_marginal", "mqv", marginal, 0, MH_GIVES_REALS},
    {"hmm_hidden_state_prob", "mqv", smooth, 0, MH_GIVES_REALS},
    {"hmm_latent_rng", "mqv", draw_path, 0, MH_GIVES_INTS},
    {0},
};
