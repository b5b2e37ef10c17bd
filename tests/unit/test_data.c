#include <stdlib.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"
#include "input/data.h"
#include "input/yaml.h"
#include "support/check.h"

typedef struct {
    mh_arena *arena;
    char path[32]; /* of a scratch file */
    mh_error error;
} fixture;

static int set_up(void **state) {
    mh_arena *arena = mh_arena_new(NULL);
    fixture *f = *state = MH_NEW(arena, fixture, 1);
    *f = (fixture){.arena = arena, .path = "/tmp/mhsample-data-XXXXXX"};
    return close(mkstemp(f->path));
}

static int tear_down(void **state) {
    fixture *f = *state;
    int removed = unlink(f->path);
    mh_arena_free(f->arena);
    return removed;
}

static mh_value *file_of(fixture *f, const char *text) {
    assert_ok(mh_file_replace(f->path, text, strlen(text), false, &f->error), &f->error);
    return mh_value_new_scalar(f->arena, f->path, MH_NOWHERE);
}

static mh_value *inline_value(fixture *f, const char *text) {
    mh_value *value;
    assert_ok(mh_yaml_parse_text(f->arena, "s.yaml", text, &value, &f->error), &f->error);
    return value;
}

static mh_status get_y(fixture *f, mh_value *value, mh_array *y) {
    mh_data *data;
    MH_TRY(mh_data_load(f->arena, value, &data, &f->error));
    return mh_data_get(data, "y", MH_NOWHERE, y, &f->error);
}

static void assert_refused(fixture *f, mh_value *value, const char *part) {
    mh_array y;
    if (get_y(f, value, &y) != MH_BAD_INPUT)
        fail_msg("no refusal with: %s", part);
    assert_contains(f->error.text, part);
}

static void json_and_inline_arrays_agree(void **state) {
    static const struct {
        const char *text;
        size_t rank, sizes[3], count;
        double last;
        size_t last_column;
    } cases[] = {
        {"{\"y\": 8}", 0, {0}, 1, 8, 7},
        {"{\"y\": [8]}", 1, {1}, 1, 8, 8},
        {"{\"y\": [[1, 2, 3], [4, 5, 6e0]]}", 2, {2, 3}, 6, 6, 26},
        {"{\"y\": [[], []]}", 2, {2, 0}, 0, 0, 0},
        {"{\"y\": [NaN, \"Inf\", -Infinity]}", 1, {3}, 3, -INFINITY, 20},
        {"{\"\\u0079\": [false, true], \"z\": {\"a\": [null, \"]\"]}}", 1, {2}, 2, 1, 20},
    };
    fixture *f = *state;
    for (size_t i = 0; i < 2 * MH_COUNT(cases); i++) {
        size_t k = i / 2;
        mh_array y = {0};
        assert_ok(get_y(f, (i % 2 ? file_of : inline_value)(f, cases[k].text), &y), &f->error);
        assert_int_equal(y.rank, cases[k].rank);
        assert_memory_equal(y.sizes, cases[k].sizes, y.rank * sizeof *y.sizes);
        assert_int_equal(y.count, cases[k].count);
        if (y.count > 0) {
            assert_near(y.values[y.count - 1], cases[k].last, 0);
            assert_int_equal(mh_array_place(&y, y.count - 1).column, cases[k].last_column);
        }
    }
}

static void json_and_inline_faults_agree(void **state) {
    static const char *const cases[][2] = {
        {"{\"y\": [[1, 2],\n [3]]}", ":2:2: error: 'y' is ragged: this list has length 1"},
        {"{\"y\": [1, [2]]}", ":1:11: error: 'y' is ragged"},
        {"{\"y\": [[1], 2]}", ":1:13: error: 'y' is ragged"},
        {"{\"y\": [[], [1]]}", "'y' is ragged"},
        {"{\"y\": [1, null]}", ":1:11: error: 'y' has a missing value"},
        {"{\"y\": [\"NA\"]}", "missing value"},
        {"{\"y\": [\"1,5\"]}", "not a number"},
        {"{\"y\": {\"1\": 2}}", "not a number"},
        {"{\"Y\": 1}", "no variable 'y' (did you mean 'Y'?)"},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        assert_refused(*state, file_of(*state, cases[i][0]), cases[i][1]);
        assert_refused(*state, inline_value(*state, cases[i][0]), cases[i][1]);
    }
}

/* The values are those that R gives for as.vector(aperm(y)). */
static void dumps_are_read_as_r_reads_them(void **state) {
    static const char *const cases[][2] = {
        {"# note\nN <- 2 y <-\n-1.5e+2;", ": -150"},
        {"\"y\" <- c(1L, 2l, TRUE, -Inf, infinity, NaN, 0x1.8p+1, .5)",
         "8: 1 2 1 -inf inf nan 3 0.5"},
        {"`y` <- 2:-2", "5: 2 1 0 -1 -2"},
        {"'y' <- c(-3:-2, a = 7, `b c` = 8)", "4: -3 -2 7 8"},
        {"y <- integer(0)", "0:"},
        {"y <- double(2)", "2: 0 0"},
        {"y <- structure(integer(), .Dim = c(2, 0))", "2 0:"},
        {"y <- structure(c(1, 2, 3,\n4, 5, 6),\n.Dim = c(2, 3))", "2 3: 1 3 5 2 4 6"},
        {"y <- structure(1:12, dim = c(2L, 3L, 2L))", "2 3 2: 1 7 3 9 5 11 2 8 4 10 6 12"},
        {"y <- structure(1:6, dimnames = list(c('a)', 'b'), NULL), dim = 2:3)", "2 3: 1 3 5 2 4 6"},
        {"y <- structure(2:1, levels = c('u', 'v'), class = 'factor')", "2: 2 1"},
        {"f <- function (x)\n{\n y <- x\n}\ns <- c('#', NA)\ny <- as.integer(c(4))", "1: 4"},
    };
    fixture *f = *state;
    mh_array y = {0};
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        assert_ok(get_y(f, file_of(f, cases[i][0]), &y), &f->error);
        mh_text found = mh_text_new(f->arena);
        for (size_t j = 0; j < y.rank; j++)
            mh_text_format(&found, "%s%zu", j ? " " : "", y.sizes[j]);
        mh_text_add(&found, ":");
        for (size_t j = 0; j < y.count; j++)
            mh_text_format(&found, " %g", y.values[j]);
        assert_string_equal(found.data, cases[i][1]);
    }
    assert_ok(get_y(f, file_of(f, "y <- structure(c(1,\n2,\n3,\n4), dim = c(2, 2))"), &y),
              &f->error);
    assert_int_equal(mh_array_place(&y, 1).line, 3);
}

static void faults_of_files_are_named(void **state) {
    static const char *const cases[][2] = {
        {"{\"y\": [1 2]}", ":1:10: error: invalid JSON; ',' or ']' must come here"},
        {"{\"y\": [1, 2", "ends too early"},
        {"{\"y\": 1} 2", "the end of the file"},
        {"{\"y\": 1, \"y\": 2}", "defined twice"},
        {"[{\"y\": 1}]", "an object of named arrays"},
        {"y,y\n1,2\n", "defined twice"},
        {"x,z\n1,2\n", "no column 'y'; it has 'x', 'z'"},
        {"x,y\ns,kg\n1,2\n", "row 1, column 'y': 'kg' is not a number"},
        {"1\n2\n", "no header"},
        {"x,y\n", "no rows"},
        {"list(N = 2, y = c(1, 2))\n", "write each variable as `name <- value`"},
        {"y <- c(1,\n NA)", ":2:2: error: 'y' has a missing value"},
        {"y <- c('a')", "not a number"},
        {"y <- rep(1, 3)", ":1:6: error: 'y' is not as R's dump writes numbers"},
        {"y <- 2 * 3", ":1:8: error"},
        {"y <-", "a number"},
        {"y <- 1:3\nx <- 0\ny[2] <- 5", ":3:6: error: R code is not run"},
        {"x <- list()\nx$y <- 5", "R code is not run"},
        {"y <- 1\ny <- 2", "defined twice"},
        {"y <- 1\nx <- c(1, 2", ":2:7: error: this bracket is not closed"},
        {"y <- structure(1:5, .Dim = 2:3)", "has 5 numbers, but its dimensions need 6"},
        {"y <- structure(1:2, .Dim = c(-1, -2))", "none negative"},
        {"y <- 1:1e12", "a sequence of 1e+12 numbers"},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++)
        assert_refused(*state, file_of(*state, cases[i][0]), cases[i][1]);
}

static void parts_are_joined(void **state) {
    fixture *f = *state;
    file_of(f, "# note Y\n7 1.5\n8 2.5\n");
    mh_array y = {0};
    assert_ok(get_y(f, inline_value(f, mh_arena_format(f->arena, "[{N: 2}, %s]", f->path)), &y),
              &f->error);
    assert_true(y.count == 2 && y.values[1] == 2.5 && mh_array_place(&y, 1).line == 3);
    assert_refused(f, inline_value(f, "[{y: 1}, {y: 2}]"), "defined twice");
    assert_refused(f, inline_value(f, "[1, 2]"), "a map such as");
    assert_refused(f, NULL, "there is no data");
}

static void matrices_come_in_any_form(void **state) {
    static const char *const texts[] = {"1,2\n3,4\n",
                                        "a b\n1 2\n3 4\n",
                                        ",a,b\na,1,2\nb,3,4\n",
                                        ",0,1\n0,1,2\n1,3,4\n",
                                        "[[1, 2], [3, 4]]",
                                        "covariance <- structure(c(1, 3, 2, 4), dim = c(2, 2))",
                                        "{\"seed\": null, \"covariance\": [[1, 2], [3, 4]]}"};
    fixture *f = *state;
    for (size_t i = 0; i < MH_COUNT(texts); i++) {
        mh_matrix_file matrix;
        assert_ok(mh_data_read_matrix(f->arena, file_of(f, texts[i]),
                                      (mh_matrix_request){.key = "covariance"}, &matrix, &f->error),
                  &f->error);
        assert_true(matrix.rows == 2 && matrix.columns == 2 && matrix.values[1] == 2);
    }
}

static void a_comment_names_the_columns_of_a_matrix(void **state) {
    fixture *f = *state;
    mh_matrix_request request = {.names = (const char *[]){"a", "b"}, .name_count = 2};
    mh_matrix_file matrix;
    assert_ok(
        mh_data_read_matrix(f->arena, file_of(f, "# b a\n1 2\n"), request, &matrix, &f->error),
        &f->error);
    assert_true(matrix.values[0] == 2 && matrix.values[1] == 1);
}

static void a_square_matrix_follows_its_labels(void **state) {
    static const char *const texts[] = {
        "0,1\n1,2\n2,4\n", "b,a\n4,2\n2,1\n",
        "{\"parameters\": {\"b\": {}, \"a\": {}}, \"covariance\": [[4, 2], [2, 1]]}",
        ("{\"covariance\": [[4, 0, 2], [0, 9, 0], [2, 0, 1]],"
         " \"parameters\": {\"b\": {}, \"c\": {}, \"a\": {}, \"derived\": {}}}"),
        "{\"parameters\": {\"b\": {}, \"c\": {}, \"a\": {}}, \"covariance\": [[1, 2], [2, 4]]}"};
    fixture *f = *state;
    mh_matrix_request request = {"covariance", (const char *[]){"a", "b"}, 2, true};
    for (size_t i = 0; i < MH_COUNT(texts); i++) {
        mh_matrix_file matrix;
        assert_ok(mh_data_read_matrix(f->arena, file_of(f, texts[i]), request, &matrix, &f->error),
                  &f->error);
        assert_true(matrix.rows == 2 && matrix.columns == 2);
        assert_memory_equal(matrix.values, ((double[]){1, 2, 2, 4}), 4 * sizeof(double));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(json_and_inline_arrays_agree),
        cmocka_unit_test(json_and_inline_faults_agree),
        cmocka_unit_test(dumps_are_read_as_r_reads_them),
        cmocka_unit_test(faults_of_files_are_named),
        cmocka_unit_test(parts_are_joined),
        cmocka_unit_test(matrices_come_in_any_form),
        cmocka_unit_test(a_comment_names_the_columns_of_a_matrix),
        cmocka_unit_test(a_square_matrix_follows_its_labels),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
