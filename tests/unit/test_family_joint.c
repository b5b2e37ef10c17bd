#include "model/math/definition.h"
#include "support/check.h"
#include "support/probe.h"

enum { DRAWS = 32000, MAX_GRIDS = 7, COPIES = 9 };
static const double STANDARD_ERRORS = 4.5;

/* A line of the fixture. The variate comes first among the grids. */
typedef struct {
    const mh_joint_family *family;
    double log_density;
    size_t count;
    mh_grid grids[MAX_GRIDS];
} example;

static example example_of(mh_arena *arena, const fixture_line *line) {
    example e = {.family = mh_joint_family_find(line->name), .log_density = line->numbers[0]};
    for (const double *at = line->numbers + 1; at < line->numbers + line->count;) {
        size_t rows = (size_t)*at++, columns = (size_t)*at++;
        mh_node *nodes = MH_NEW(arena, mh_node, rows * columns);
        for (size_t i = 0; i < rows * columns; i++)
            nodes[i] = mh_node_of(*at++);
        e.grids[e.count++] = (mh_grid){rows, columns, nodes};
    }
    return e;
}

/* The first two examples of a family, whose arguments are near each other. */
static example *pair_of(mh_arena *arena, const char *name) {
    example *pair = MH_NEW(arena, example, 2);
    size_t found = 0;
    for (const fixture_line *line = fixture_read(arena, "joint.txt"); line->name; line++)
        if (found < 2 && strcmp(line->name, name) == 0)
            pair[found++] = example_of(arena, line);
    if (found < 2)
        fail_msg("%s lacks a fixture", name);
    return pair;
}

/* The point at t on the line between a pair, which keeps to simplexes and symmetric matrices. */
static mh_grid *blend(mh_arena *arena, mh_tape *tape, const example *pair, mh_node t) {
    mh_grid *grids = mh_arena_copy(arena, pair->grids, pair->count, sizeof *grids);
    for (size_t k = 0; k < pair->count; k++) {
        mh_node *nodes = MH_NEW(arena, mh_node, mh_grid_size(&grids[k]));
        for (size_t i = 0; i < mh_grid_size(&grids[k]); i++) {
            mh_node first = pair[0].grids[k].nodes[i], gap = SUB(pair[1].grids[k].nodes[i], first);
            nodes[i] = ADD(first, WEIGH(gap, t));
        }
        grids[k].nodes = nodes;
    }
    return grids;
}

static mh_node write_blend(mh_arena *arena, mh_tape *tape, const mh_node *t, const void *context) {
    const example *pair = context;
    const mh_grid *grids = blend(arena, tape, pair, t[0]);
    return pair->family->log_density(arena, tape, grids, 1, grids + 1);
}

static void densities_match_scipy(void **state) {
    for (const fixture_line *line = fixture_read(*state, "joint.txt"); line->name; line++) {
        example e = example_of(*state, line), pair[] = {e, e};
        assert_int_equal(e.count, strlen(e.family->forms));
        assert_null(e.family->check_sizes(e.grids, e.grids + 1));
        probe p = {line->name, write_blend, pair, 1, {0}};
        probe_assert_value(&p, e.log_density, 1e-12, 1e-12);
    }
}

static void densities_of_parameters_match_and_so_do_their_gradients(void **state) {
    const mh_joint_family *family;
    for (size_t i = 0; (family = mh_joint_family_at(i)); i++) {
        const example *pair = pair_of(*state, family->name);
        probe p = {family->name, write_blend, pair, 1, {1}};
        probe_assert_value(&p, pair[1].log_density, 1e-12, 1e-12);
        probe_assert_slope(&p, 0);
    }
}

/* The density of many variates at once, less the sum of their own. They lie on a curve. */
static mh_node write_excess(mh_arena *arena, mh_tape *tape, const mh_node *t, const void *context) {
    const example *pair = context;
    const mh_grid *arguments = blend(arena, tape, pair, t[0]) + 1;
    mh_grid y[COPIES];
    mh_node total = NODE(0);
    for (size_t i = 0; i < COPIES; i++) {
        y[i] = blend(arena, tape, pair, DIV(i, COPIES))[0];
        if (strncmp(pair->family->name, "multi_", 6) == 0)
            for (size_t j = 0; j < y[i].rows; j++)
                ((mh_node *)y[i].nodes)[j].value += sin((double)(i * i * (j + 1)));
        total = ADD(total, pair->family->log_density(arena, tape, &y[i], 1, arguments));
    }
    return SUB(pair->family->log_density(arena, tape, y, COPIES, arguments), total);
}

static void many_variates_give_the_sum_of_their_densities(void **state) {
    const mh_joint_family *family;
    for (size_t i = 0; (family = mh_joint_family_at(i)); i++) {
        probe p = {family->name, write_excess, pair_of(*state, family->name), 1, {0.5}};
        probe_assert_value(&p, 0, 1e-11, 0);
    }
}

/* q(y) / p(y) for the pair p and q, with y drawn from the point at t between them. */
static mh_node write_ratio(mh_arena *arena, mh_tape *tape, const mh_node *t, const void *context) {
    const example *pair = context;
    const mh_joint_family *family = pair->family;
    const mh_grid *grids = blend(arena, tape, pair, t[0]), *arguments = grids + 1;
    bool is_counts = family->forms[0] == 'I';
    mh_node size = is_counts ? mh_tape_sum(tape, grids->nodes, grids->rows) : NODE(grids->rows);
    mh_grid own[] = {grids[1], mh_grid_of_vector(&size, 1), grids[1]};
    if (family->draw_forms)
        arguments = is_counts ? own : own + 1;
    assert_null(family->check_sizes(NULL, arguments));
    mh_grid y = family->draw(arena, tape, arguments);
    assert_true(y.rows == grids->rows && y.columns == grids->columns);
    return EXP(SUB(family->log_density(arena, tape, &y, 1, pair[1].grids + 1),
                   family->log_density(arena, tape, &y, 1, pair[0].grids + 1)));
}

static double miss_of_ratio(mh_arena *arena, const example *pair, double t) {
    const double *ratios = probe_sample(arena, &(probe){"", write_ratio, pair, 1, {t}}, DRAWS);
    double sum = 0, squares = 0;
    for (size_t i = 0; i < DRAWS; i++) {
        sum += ratios[i] - 1;
        squares += (ratios[i] - 1) * (ratios[i] - 1);
    }
    return fabs(sum) / sqrt(squares - sum * sum / DRAWS);
}

/* The ratio has mean 1 if y comes from p. Drawing from half way to q is the planted bug. */
static void draws_follow_their_densities(void **state) {
    const mh_joint_family *family;
    for (size_t i = 0; (family = mh_joint_family_at(i)); i++) {
        if (!family->draw)
            continue;
        const example *pair = pair_of(*state, family->name);
        double right = miss_of_ratio(*state, pair, 0), wrong = miss_of_ratio(*state, pair, 0.5);
        if (!(right < STANDARD_ERRORS && wrong > STANDARD_ERRORS))
            fail_msg("%s misses by %.1f standard errors, and by %.1f with the bug", family->name,
                     right, wrong);
    }
}

static void values_out_of_their_domains_are_rejections(void **state) {
    static const struct {
        const char *name;
        size_t grid, element;
        double value;
        const char *words;
    } cases[] = {
        {"multi_normal", 2, 1, 0.7, "symmetric"},
        {"multi_normal", 2, 8, 0.1, "positive definite"},
        {"multi_normal", 1, 0, INFINITY, "finite"},
        {"multi_normal_prec", 2, 0, -1, "positive definite"},
        {"multi_normal_cholesky", 2, 1, 0.5, "lower triangular"},
        {"multi_student_t", 1, 0, 0, "nu"},
        {"categorical", 0, 0, 5, "number of categories"},
        {"categorical", 0, 0, 0, "number of categories"},
        {"categorical", 1, 0, 0.9, "sum to 1"},
        {"multinomial", 0, 0, -1, "0 or more"},
        {"ordered_logistic", 2, 1, -1, "increasing"},
        {"ordered_probit", 0, 0, 5, "number of categories"},
        {"dirichlet", 0, 0, 0.9, "simplex"},
        {"dirichlet", 1, 0, 0, "positive"},
        {"lkj_corr", 0, 0, 2, "ones on its diagonal"},
        {"lkj_corr_cholesky", 1, 0, 0, "eta"},
        {"wishart", 1, 0, 2, "above the size less 1"},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        const example *e = pair_of(*state, cases[i].name);
        ((mh_node *)e->grids[cases[i].grid].nodes)[cases[i].element].value = cases[i].value;
        mh_tape *tape = mh_tape_new(*state);
        e->family->log_density(*state, tape, e->grids, 1, e->grids + 1);
        const char *fault = mh_tape_take_fault(tape);
        assert_contains(fault ? fault : cases[i].name, cases[i].words);
    }
}

static void sizes_that_disagree_are_refused(void **state) {
    const mh_joint_family *family;
    for (size_t i = 0; (family = mh_joint_family_at(i)); i++) {
        example *e = pair_of(*state, family->name);
        if (family->forms[0] == 'i')
            e->grids[e->count - 1].rows = 0;
        else
            e->grids[0].rows--;
        assert_non_null(family->check_sizes(e->grids, e->grids + 1));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(densities_match_scipy),
        cmocka_unit_test(densities_of_parameters_match_and_so_do_their_gradients),
        cmocka_unit_test(many_variates_give_the_sum_of_their_densities),
        cmocka_unit_test(draws_follow_their_densities),
        cmocka_unit_test(values_out_of_their_domains_are_rejections),
        cmocka_unit_test(sizes_that_disagree_are_refused),
    };
    return cmocka_run_group_tests(tests, probe_set_up, probe_tear_down);
}
