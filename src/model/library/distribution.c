#include "model/library/distribution.h"

#include <string.h>

#include "model/dense/dense.h"
#include "model/library/operator.h"

static const mh_glm glms[] = {
    {"bernoulli_logit_glm", "bernoulli_logit", "x, alpha, beta", 4, 1, true},
    {"binomial_logit_glm", "binomial_logit", "N, x, alpha, beta", 5, 2, true},
    {"categorical_logit_glm", "categorical_logit", "x, alpha, beta", 4, 1, true},
    {"neg_binomial_2_log_glm", "neg_binomial_2_log", "x, alpha, beta, phi", 5, 1, true},
    {"normal_id_glm", "normal", "x, alpha, beta, sigma", 5, 1, true},
    {"ordered_logistic_glm", "ordered_logistic", "x, beta, c", 4, 1, false},
    {"poisson_log_glm", "poisson_log", "x, alpha, beta", 4, 1, true},
};

const mh_glm *mh_glm_at(size_t index) {
    return index < MH_COUNT(glms) ? &glms[index] : NULL;
}

const mh_glm *mh_glm_find(const char *name) {
    for (size_t i = 0; i < MH_COUNT(glms); i++)
        if (strcmp(glms[i].name, name) == 0)
            return &glms[i];
    return NULL;
}

/* A call that is being vectorised. Its argument k is number k + is_draw in the family's own order,
 * which begins with the variate that a draw lacks. */
typedef struct {
    mh_context *context;
    const mh_callee *callee;
    const char *name, *signature;
    const char *forms; /* of a joint family's arguments */
    const mh_tensor *arguments;
    size_t count;
    bool is_draw;
    size_t length; /* of the arguments that are lists, or 1 */
    bool has_list;
} request;

static _Noreturn void refuse(const request *r, const char *rule) {
    mh_context_refuse(r->context, "%s%s%s) is given (%s); %s", r->name,
                      r->is_draw ? "_rng(" : "(y | ", r->signature,
                      mh_tensors_describe(r->context, r->arguments, r->count), rule);
}

static void check_arity(const request *r, size_t with_variate) {
    if (r->count + r->is_draw != with_variate)
        refuse(r, r->count + r->is_draw < with_variate ? "that is too few arguments"
                                                       : "that is too many arguments");
}

static void check_ints(const request *r, size_t k) {
    size_t position = k + r->is_draw;
    if (!mh_tensor_holds_ints(r->context, &r->arguments[k]))
        refuse(r, position ? mh_arena_format(r->context->arena, "its argument %zu must hold ints",
                                             position)
                           : "y must hold ints");
}

static void note_list(request *r, size_t length) {
    if (r->has_list && r->length != length)
        refuse(r, "its containers must have the same size");
    r->length = length;
    r->has_list = true;
}

static mh_tensor sum_of(mh_context *context, const mh_tensor *terms) {
    return mh_tensor_scalar(context, MH_REAL,
                            mh_tape_sum(context->tape, terms->nodes, terms->count));
}

static bool takes_ints(const mh_family *family, size_t position) {
    return position == 0 ? family->discrete : family->integer_arguments >> (position - 1) & 1;
}

static mh_tensor apply_family(request *r) {
    const mh_family *family = r->callee->family;
    mh_context *context = r->context;
    check_arity(r, family->arity + 1);
    for (size_t k = 0; k < r->count; k++) {
        if (mh_tensor_rank(&r->arguments[k]) > 1 && !context->is_formula)
            refuse(r, "it takes numbers and containers of one dimension, so use to_vector()");
        if (mh_tensor_rank(&r->arguments[k]))
            note_list(r, r->arguments[k].count);
        if (takes_ints(family, k + r->is_draw))
            check_ints(r, k);
    }
    mh_type type = {family->discrete ? MH_INT : MH_REAL, r->has_list};
    mh_tensor each = mh_tensor_new(context, type, (size_t[MH_MAX_RANK]){r->length});
    mh_node *nodes = mh_context_push(context, family->arity + 1, sizeof *nodes);
    nodes[0] = mh_node_of(0);
    for (size_t i = 0; i < each.count; i++) {
        for (size_t k = 0; k < r->count; k++)
            nodes[k + r->is_draw] = r->arguments[k].nodes[mh_tensor_rank(&r->arguments[k]) ? i : 0];
        each.nodes[i] = mh_family_apply(context->tape, family, r->callee->part, *nodes, nodes + 1);
    }
    return r->is_draw ? each : sum_of(context, &each);
}

static size_t form_rank(char form) {
    return form == 'm' || form == 'M' ? 2 : form == 'v' || form == 'I';
}

static bool is_list(const request *r, size_t k) {
    return mh_tensor_rank(&r->arguments[k]) > form_rank(r->forms[k]);
}

static void check_joint_forms(request *r) {
    const mh_joint_family *joint = r->callee->joint;
    r->forms = joint->forms + r->is_draw;
    if (r->is_draw && joint->draw_forms) {
        r->forms = joint->draw_forms;
        r->signature = joint->draw_signature;
    }
    check_arity(r, strlen(r->forms) + r->is_draw);
    for (size_t k = 0; k < r->count; k++) {
        const mh_tensor *argument = &r->arguments[k];
        size_t rank = mh_tensor_rank(argument), wanted = form_rank(r->forms[k]);
        if (rank != wanted && rank != (r->forms[k] == 'M' ? 1 : wanted + 1))
            refuse(r, mh_arena_format(r->context->arena, "found %s where it takes %s",
                                      mh_tensor_describe(r->context, argument),
                                      wanted == 2 ? "a matrix"
                                      : wanted    ? "a vector"
                                                  : "a number"));
        if (strchr("iI", r->forms[k]))
            check_ints(r, k);
        if (is_list(r, k))
            note_list(r, argument->sizes[0]);
    }
}

static mh_grid grid_at(const request *r, size_t k, size_t i) {
    mh_tensor item = is_list(r, k) ? mh_tensor_item(&r->arguments[k], i) : r->arguments[k];
    size_t rank = mh_tensor_rank(&item);
    return (mh_grid){rank ? item.sizes[0] : 1, rank == 2 ? item.sizes[1] : 1, item.nodes};
}

/* The variate, if there is one, and the arguments, for item `i` of the lists. */
static const mh_grid *grids_at(const request *r, size_t i) {
    mh_grid *grids = mh_context_push(r->context, r->count + r->is_draw, sizeof *grids);
    for (size_t k = 0; k < r->count; k++) {
        mh_grid grid = grids[k + r->is_draw] = grid_at(r, k, i);
        double count = (double)grid.rows * (double)grid.columns;
        double side = (double)(grid.rows < grid.columns ? grid.rows : grid.columns);
        mh_context_spend(r->context, mh_dense_work(count * side / 3));
    }
    const char *mismatch = r->callee->joint->check_sizes(r->is_draw ? NULL : grids, grids + 1);
    if (mismatch)
        refuse(r, mismatch);
    mh_context_check(r->context);
    return grids;
}

static mh_tensor weigh_joint(const request *r) {
    mh_context *context = r->context;
    bool shares_arguments = true;
    for (size_t k = 1; k < r->count; k++)
        shares_arguments &= !is_list(r, k);
    size_t calls = shares_arguments ? r->length > 0 : r->length;
    size_t together = shares_arguments ? r->length : 1;
    mh_tensor terms = mh_tensor_grid(context, MH_VECTOR, calls, 1);
    mh_grid *y = mh_context_push(context, together, sizeof *y);
    for (size_t i = 0; i < calls; i++) {
        const mh_grid *grids = grids_at(r, i);
        for (size_t j = 0; j < together; j++)
            y[j] = grid_at(r, 0, i + j);
        mh_context_spend(context, (double)together * (double)y->rows * (double)y->columns);
        terms.nodes[i] = r->callee->joint->log_density(mh_context_spare(context), context->tape, y,
                                                       together, grids + 1);
    }
    return sum_of(context, &terms);
}

static mh_tensor new_draws(const request *r, mh_grid draw) {
    char form = r->callee->joint->forms[0];
    mh_base base = form == 'm'   ? MH_MATRIX
                   : form == 'v' ? MH_VECTOR
                   : form == 'r' ? MH_REAL
                                 : MH_INT;
    size_t sizes[MH_MAX_RANK + 1] = {r->length, draw.rows, draw.columns};
    return mh_tensor_new(r->context, (mh_type){base, (unsigned)r->has_list + (form == 'I')},
                         sizes + !r->has_list);
}

static mh_tensor draw_joint(const request *r) {
    mh_tensor draws = new_draws(r, (mh_grid){0});
    for (size_t i = 0; i < r->length; i++) {
        const mh_grid *arguments = grids_at(r, i) + 1;
        mh_grid draw =
            r->callee->joint->draw(mh_context_spare(r->context), r->context->tape, arguments);
        if (i == 0)
            draws = new_draws(r, draw);
        size_t count = draw.rows * draw.columns;
        memcpy(draws.nodes + i * count, draw.nodes, count * sizeof(mh_node));
    }
    return draws;
}

/* alpha + x * beta. If beta is a matrix, a row of the result for each row of x. */
static mh_tensor linear_predictor(const request *r, const mh_tensor *x, const mh_tensor *beta) {
    bool has_intercept = r->callee->glm->has_intercept;
    const mh_tensor *alpha = x + 1;
    mh_base wanted = r->callee->joint && has_intercept ? MH_MATRIX : MH_VECTOR;
    if (x->type.arrays || x->type.base < MH_ROW_VECTOR || beta->type.arrays ||
        beta->type.base != wanted)
        refuse(r, wanted == MH_MATRIX ? "x and beta must be matrices"
                                      : "x must be a matrix and beta a vector");
    mh_tensor product = mh_tensor_product(r->context, x, beta);
    if (!has_intercept)
        return product;
    if (wanted == MH_VECTOR)
        return mh_operator_apply(r->context, MH_PLUS, alpha, &product);
    if (alpha->count != mh_tensor_columns(beta))
        refuse(r, "alpha must have an element for each column of beta");
    for (size_t i = 0; i < product.count; i++)
        product.nodes[i] = mh_tape_binary(r->context->tape, MH_OP_ADD,
                                          alpha->nodes[i % alpha->count], product.nodes[i]);
    return product;
}

static void expand_glm(request *r) {
    const mh_glm *glm = r->callee->glm;
    r->name = glm->name;
    r->signature = glm->signature;
    check_arity(r, glm->arity);
    size_t position = glm->position - r->is_draw;
    const mh_tensor *x = r->arguments + position, *beta = x + 1 + glm->has_intercept;
    mh_tensor *expanded = mh_context_push(r->context, r->count, sizeof *expanded);
    size_t after = r->count - position - 2 - glm->has_intercept;
    memcpy(expanded, r->arguments, position * sizeof *expanded);
    expanded[position] = linear_predictor(r, x, beta);
    memcpy(expanded + position + 1, beta + 1, after * sizeof *expanded);
    r->arguments = expanded;
    r->count = position + 1 + after;
}

static mh_tensor apply_joint(request *r) {
    check_joint_forms(r);
    return r->is_draw ? draw_joint(r) : weigh_joint(r);
}

mh_tensor mh_distribution_apply(mh_context *context, const mh_callee *callee,
                                const mh_tensor *arguments, size_t count) {
    const mh_family *family = callee->family;
    request r = {.context = context,
                 .callee = callee,
                 .name = family ? family->name : callee->joint->name,
                 .signature = family ? family->signature : callee->joint->signature,
                 .arguments = arguments,
                 .count = count,
                 .is_draw = callee->part == MH_FAMILY_RNG,
                 .length = 1};
    if (r.is_draw && context->block != MH_BLOCK_TRANSFORMED_DATA &&
        context->block != MH_BLOCK_GENERATED_QUANTITIES)
        mh_context_refuse(context, "a random number is drawn here; _rng functions belong in "
                                   "transformed data, generated quantities and `derived`");
    if (callee->glm)
        expand_glm(&r);
    mh_tensor result = family ? apply_family(&r) : apply_joint(&r);
    return callee->exponentiates ? mh_tensor_map(context, MH_OP_EXP, &result) : result;
}
