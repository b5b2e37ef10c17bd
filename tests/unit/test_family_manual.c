/* Holds the tables of man/mhsample-distributions.7 to those of the code, in both directions. */
#include <stdio.h>

#include "base/text.h"
#include "model/math/family.h"
#include "model/math/scalar.h"
#include "support/check.h"
#include "support/probe.h"

/* The rows of the first table after a heading, each with its newline. */
static char *table_after(mh_arena *arena, const char *heading) {
    FILE *stream = fopen("man/mhsample-distributions.7", "r");
    assert_non_null(stream);
    mh_text rows = mh_text_new(arena);
    bool is_under = false;
    for (char line[256]; fgets(line, sizeof line, stream);) {
        if (is_under && strcmp(line, ".TE\n") == 0)
            break;
        is_under |= strstr(line, heading) == line;
        if (is_under && strchr(line, '\t'))
            mh_text_add(&rows, line);
    }
    fclose(stream);
    return rows.data;
}

static void scalar_families_are_listed(void **state) {
    mh_text rows = mh_text_new(*state);
    const mh_family *family;
    for (size_t i = 0; (family = mh_family_at(i)); i++)
        mh_text_format(&rows, "%s(%s)\t%s%s%s%s\n", family->name, family->signature,
                       family->discrete ? "lpmf" : "lpdf",
                       mh_family_has(family, MH_FAMILY_LCDF) ? " lcdf" : "",
                       mh_family_has(family, MH_FAMILY_LCCDF) ? " lccdf" : "",
                       mh_family_has(family, MH_FAMILY_RNG) ? " rng" : "");
    assert_string_equal(table_after(*state, ".SH DISTRIBUTIONS OF ONE"), rows.data);
}

static void joint_families_are_listed(void **state) {
    static const char *const variates[] = {
        ['i'] = "int", ['I'] = "array of int", ['v'] = "vector", ['m'] = "matrix"};
    mh_text rows = mh_text_new(*state);
    const mh_joint_family *family;
    for (size_t i = 0; (family = mh_joint_family_at(i)); i++)
        mh_text_format(&rows, "%s(%s)\t%s%s\t%s\n", family->name, family->signature,
                       strchr("iI", family->forms[0]) ? "lpmf" : "lpdf", family->draw ? " rng" : "",
                       variates[(unsigned char)family->forms[0]]);
    assert_string_equal(table_after(*state, ".SH DISTRIBUTIONS OF CATEGORIES"), rows.data);
}

static void scalar_functions_are_listed_once_each(void **state) {
    size_t count = 0, arity = 0;
    while (mh_scalar_at(count))
        count++;
    size_t *mentions = MH_NEW(*state, size_t, count);
    char *rest = table_after(*state, ".SH SCALAR FUNCTIONS");
    for (const char *word; (word = strtok_r(rest, " \t\n", &rest));) {
        if (word[0] >= '0' && word[0] <= '9') {
            arity = (size_t)(word[0] - '0');
            continue;
        }
        const mh_scalar_function *function = mh_scalar_find(word, arity);
        if (!function || function->arity != arity)
            fail_msg("there is no %s of %zu arguments", word, arity);
        else
            mentions[function - mh_scalar_at(0)]++;
    }
    for (size_t i = 0; i < count; i++)
        if (mentions[i] != 1)
            fail_msg("%s is listed %zu times", mh_scalar_at(i)->name, mentions[i]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scalar_families_are_listed),
        cmocka_unit_test(joint_families_are_listed),
        cmocka_unit_test(scalar_functions_are_listed_once_each),
    };
    return cmocka_run_group_tests(tests, probe_set_up, probe_tear_down);
}
