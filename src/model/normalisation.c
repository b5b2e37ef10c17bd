/* A parameter is followed through assignments to the log density, but not through the arguments of
 * a distribution, which are only conditioned on. If it never arrives, its prior is flat. */
#include "model/normalisation.h"

#include <math.h>
#include <string.h>

#include "base/size.h"
#include "model/compilation.h"

static const double NEGLIGIBLE_CUT = 1e-6; /* of a prior's mass */

typedef struct {
    mh_compilation *job;
    const mh_variable *parameter;
    const mh_variable **carriers; /* itself, and what is computed from it */
    size_t carrier_count;
    bool arrives;
    bool may_correct;              /* some term of the density could be a normalising constant */
    const mh_expression *density;  /* a call whose variate it is, or NULL */
    const mh_statement *statement; /* of that call */
} trail;

static bool is_distribution(const mh_expression *e) {
    return e->kind == MH_EXPRESSION_CALL && e->count > 0 && !e->callee->user->functions &&
           (e->callee->family || e->callee->joint);
}

static bool adds_to_target(const mh_expression *e) {
    const char *suffix = e->kind == MH_EXPRESSION_CALL ? strrchr(e->token->text, '_') : NULL;
    return suffix && (strcmp(suffix, "_lp") == 0 || strcmp(suffix, "_jacobian") == 0);
}

/* Whether it is the parameter, some of its elements, or a list that has those. */
static bool shows(const mh_expression *e, const mh_variable *parameter) {
    e = mh_expression_root(e);
    bool is_list = e->kind == MH_EXPRESSION_ROW || e->kind == MH_EXPRESSION_ARRAY ||
                   e->kind == MH_EXPRESSION_TRANSPOSE;
    for (size_t k = 0; is_list && k < e->count; k++)
        if (shows(e->parts[k], parameter))
            return true;
    return e->kind == MH_EXPRESSION_VARIABLE && e->variable == parameter;
}

static bool is_carrier(const trail *t, const mh_variable *variable) {
    for (size_t k = 0; k < t->carrier_count; k++)
        if (t->carriers[k] == variable)
            return true;
    return false;
}

static bool carries(trail *t, const mh_statement *statement, const mh_expression *e) {
    if (!e)
        return false;
    if (e->kind == MH_EXPRESSION_VARIABLE)
        return is_carrier(t, e->variable);
    if (is_distribution(e)) {
        if (e->callee->part == MH_FAMILY_DENSITY && shows(e->parts[0], t->parameter))
            t->density = e, t->statement = statement;
        t->may_correct |= e->callee->part != MH_FAMILY_DENSITY;
        return carries(t, statement, e->parts[0]);
    }
    bool any = false;
    for (size_t k = 0; k < e->count; k++)
        any |= carries(t, statement, e->parts[k]);
    t->may_correct |= adds_to_target(e);
    t->arrives |= any && adds_to_target(e);
    return any;
}

static bool is_constant(const mh_expression *e) {
    if (e && e->kind == MH_EXPRESSION_VARIABLE)
        return e->variable->block < MH_BLOCK_PARAMETERS;
    for (size_t k = 0; e && k < e->count; k++)
        if (!is_constant(e->parts[k]))
            return false;
    return true;
}

static bool has_constant_term(const mh_expression *e) {
    bool is_sum = e->kind == MH_EXPRESSION_BINARY && strchr("+-", *e->token->text);
    return is_sum ? has_constant_term(e->parts[0]) || has_constant_term(e->parts[1])
                  : is_constant(e);
}

static void follow(trail *t, const mh_statement *s) {
    for (; s; s = s->next) {
        bool is_term = s->kind == MH_STATEMENT_TILDE || s->kind == MH_STATEMENT_INCREMENT ||
                       s->kind == MH_STATEMENT_LOGP;
        bool is_unpacking = s->kind == MH_STATEMENT_ASSIGN && !s->variable;
        if (s->kind != MH_STATEMENT_PRIOR && carries(t, s, s->value)) {
            t->arrives |= is_term || is_unpacking;
            if (s->variable && !is_carrier(t, s->variable))
                MH_APPEND(t->job->tracing, t->carriers, t->carrier_count, s->variable);
        }
        t->may_correct |= s->kind == MH_STATEMENT_INCREMENT && has_constant_term(s->value);
        follow(t, s->body);
        follow(t, s->otherwise);
    }
}

static trail trail_of(mh_compilation *job, const mh_variable *parameter) {
    trail t = {.job = job, .parameter = parameter};
    MH_APPEND(job->tracing, t.carriers, t.carrier_count, parameter);
    for (size_t known = 0; known < t.carrier_count;) {
        known = t.carrier_count;
        follow(&t, job->syntax->blocks[MH_BLOCK_TRANSFORMED_PARAMETERS]);
        follow(&t, job->syntax->blocks[MH_BLOCK_MODEL]);
    }
    return t;
}

/* NaN unless it is known before any parameter is. */
static mh_node argument_of(const trail *t, const mh_expression *e) {
    bool is_literal = e->kind == MH_EXPRESSION_NUMBER;
    if (e->kind == MH_EXPRESSION_NEGATE)
        return mh_node_of(-argument_of(t, e->parts[0]).value);
    if (e->kind != MH_EXPRESSION_VARIABLE || !is_constant(e))
        return is_literal ? e->number : mh_node_of(NAN);
    const mh_tensor *value = mh_compilation_value(t->job, e->variable);
    return value->count == 1 ? *value->nodes : mh_node_of(NAN);
}

/* Whether the bounds take mass from the family, on a side that its statement does not truncate. */
static bool is_cut(const trail *t, mh_bounds bounds) {
    const mh_family *family = t->density->callee->family;
    mh_node arguments[MH_MAX_ARITY], ends[2], cuts[] = {bounds.lower, bounds.upper};
    bool is_known = mh_family_has(family, MH_FAMILY_LCDF), cuts_any = false;
    for (size_t k = 0; k < family->arity; k++) {
        arguments[k] = argument_of(t, t->density->parts[k + 1]);
        is_known &= !isnan(arguments[k].value);
    }
    mh_family_support(t->job->context->tape, family, arguments, ends);
    for (size_t side = 0; side < 2; side++) {
        double sign = side ? -1 : 1;
        bool is_fixed = mh_node_is_constant(cuts[side]);
        if (t->statement->kind == MH_STATEMENT_TILDE && t->statement->ends[side])
            cuts[side] = mh_node_of(-sign * INFINITY);
        else
            cuts_any |= is_fixed ? sign * cuts[side].value > sign * ends[side].value
                                 : isinf(ends[side].value) != 0;
        is_known &= is_fixed;
    }
    if (!cuts_any || !is_known)
        return cuts_any;
    mh_node mass = mh_family_log_mass(t->job->context->tape, family, cuts[0], cuts[1], arguments);
    return !(mh_node_is_constant(mass) && mass.value > -NEGLIGIBLE_CUT);
}

/* The multivariate normal and t have mass everywhere. */
static bool is_joint_over_reals(const mh_callee *callee) {
    return callee->joint && strncmp(callee->joint->name, "multi_", strlen("multi_")) == 0;
}

static bool is_bounded(mh_bounds bounds) {
    return !mh_node_equals(bounds.lower, -INFINITY) || !mh_node_equals(bounds.upper, INFINITY);
}

/* Which elements an indexed variate has is not known, so then all must be cut. */
static bool is_any_cut(const trail *t) {
    mh_declared_bounds all = mh_declared_trace_bounds(t->job, t->parameter);
    size_t count = mh_size_most(all.parts[MH_LOWER].count, all.parts[MH_UPPER].count), cut = 0;
    for (size_t i = 0; i < count; i++) {
        mh_bounds bounds = mh_declared_bounds_at(&all, i);
        cut += t->density->callee->family ? is_cut(t, bounds) : is_bounded(bounds);
    }
    return t->density->parts[0]->kind == MH_EXPRESSION_VARIABLE ? cut > 0 : cut == count;
}

static const char *remedy_for_cut(const trail *t) {
    bool is_formula = t->job->syntax->is_formula;
    if (!t->density->callee->family)
        return is_formula
                   ? "leave them out"
                   : "leave them out, or subtract the log of the mass within them from target";
    return is_formula ? "give the parameter a `prior`, and keep logp for the likelihood"
                      : "truncate it to them, as in `s ~ normal(0, 1) T[0, ]`";
}

static void check_density(const trail *t, size_t count) {
    mh_compilation *job = t->job;
    const mh_constraint *type = t->parameter->constraint;
    const mh_callee *callee = t->density->callee;
    const char *name = t->parameter->name->text;
    mh_place place = mh_token_place(t->density->token);
    bool is_plain =
        callee->family && !callee->glm && t->density->count == callee->family->arity + 1;
    if (!(is_plain || is_joint_over_reals(callee)) || (t->may_correct && !job->syntax->is_formula))
        return;
    if (type && count > 1 &&
        (strstr(type->name, "ordered") || t->density->parts[0]->kind == MH_EXPRESSION_VARIABLE))
        MH_ESCAPE(&job->escape, place,
                  "`evidence` needs normalised priors, and this one is held to the type %s of "
                  "'%s'; add the constant that makes up for that, as `target += lgamma(K + 1)` "
                  "does for K ordered values with one prior",
                  type->name, name);
    if (is_any_cut(t))
        MH_ESCAPE(&job->escape, place,
                  "`evidence` needs normalised priors, and the bounds of '%s' cut this density "
                  "short; %s",
                  name, remedy_for_cut(t));
}

/* Not finite unless the bounds are fixed on both sides. */
static double log_volume(mh_compilation *job, const mh_variable *parameter, size_t count) {
    mh_declared_bounds all = mh_declared_trace_bounds(job, parameter);
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        mh_bounds bounds = mh_declared_box_at(job->context->tape, parameter, &all, i);
        if (!mh_node_is_constant(bounds.lower) || !mh_node_is_constant(bounds.upper))
            return NAN;
        sum += log(bounds.upper.value - bounds.lower.value + (parameter->type.base == MH_INT));
    }
    return sum;
}

/* Returns what the log density lacks for this parameter. */
static double check(mh_compilation *job, const mh_variable *parameter) {
    size_t count = mh_compilation_value(job, parameter)->count;
    if (parameter->prior || count == 0)
        return 0;
    trail t = trail_of(job, parameter);
    if (t.density) {
        check_density(&t, count);
        return 0;
    }
    double volume = log_volume(job, parameter, count);
    bool is_formula = job->syntax->is_formula;
    if (is_formula && isfinite(volume))
        return -volume;
    bool may_be_bounded = !isinf(volume) || parameter->constraint;
    if (is_formula || !(t.arrives || volume == 0 || (t.may_correct && may_be_bounded)))
        MH_ESCAPE(&job->escape, mh_token_place(parameter->name), MH_FLAT_PRIOR "%s",
                  parameter->name->text,
                  is_formula
                      ? "give it a `prior`, or two fixed bounds"
                      : "give it a distribution in the model block, even if that is uniform");
    return 0;
}

typedef struct {
    const mh_model *model;
    double *log_constant;
} request;

static void check_all(mh_compilation *job, void *context) {
    const request *r = context;
    mh_prelude_trace_data(job, &r->model->source, NULL);
    mh_prelude_declare_parameters(job, NULL, NULL);
    *r->log_constant = 0;
    MH_EACH_DECLARATION (declaration, job, MH_BLOCK_PARAMETERS)
        *r->log_constant += check(job, declaration->variable);
}

mh_status mh_normalisation_check(mh_arena *arena, const mh_model *model, double *log_constant,
                                 mh_error *error) {
    return mh_compilation_run(arena, model->source.data, check_all, &(request){model, log_constant},
                              error);
}
