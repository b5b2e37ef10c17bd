#include "base/text.h"
#include "input/keys.h"
#include "input/yaml.h"
#include "support/check.h"

static mh_value *parse(mh_arena *arena, const char *text) {
    mh_value *value;
    mh_error error;
    assert_ok(mh_yaml_parse_text(arena, "s.yaml", text, &value, &error), &error);
    return value;
}

static void assert_refused(mh_status status, const mh_error *error, const char *part) {
    if (status != MH_BAD_INPUT)
        fail_msg("no refusal with: %s", part);
    assert_contains(error->text, part);
}

static void assert_unreadable(mh_arena *arena, const char *text, const char *part) {
    mh_value *value;
    mh_error error;
    assert_refused(mh_yaml_parse_text(arena, "s.yaml", text, &value, &error), &error, part);
}

static void prints_what_it_read(void **state) {
    static const char *const cases[][2] = {
        {"N: no\ny:\n- 1e-3\n- 'on'\n", "N: no\ny: [1e-3, 'on']\n"},
        {"a: [[1, 2], []]\nb: {}\nc: ~\nd: 'null'",
         "a:\n- [1, 2]\n- []\nb: {}\nc: null\nd: 'null'\n"},
        {"code: \"model {\\n  x;\\n}\\n\"", "code: |\n  model {\n    x;\n  }\n"},
        {"a: &m {x: 1, y: 2}\nb: {<<: [{z: 0}, *m], y: 3}",
         "a:\n  x: 1\n  y: 2\nb:\n  y: 3\n  z: 0\n  x: 1\n"},
        {"a:\t1\n\t\n\t# note\nb: 2\n\t", "a: 1\nb: 2\n"},
        {"---\na: 1\n---\n", "a: 1\n"},
        {"\t{\n\t\"a\":\"b\\/\\u00b5\",\n\t\"c\":[1]\n}\n\t", "'a': 'b/\u00b5'\n'c': [1]\n"},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++)
        assert_string_equal(mh_yaml_print(*state, parse(*state, cases[i][0])), cases[i][1]);
}

static void joins_surrogate_pairs_and_keeps_places(void **state) {
    mh_value *map = parse(*state, "{\"a\": \"\\ud835\\udf0b\", \"b\": 1}");
    assert_string_equal(mh_value_find(map, "a")->text, "\U0001d70b");
    assert_int_equal(mh_value_find(map, "b")->place.column, 28);
}

static void an_alias_is_a_copy(void **state) {
    mh_value *map = parse(*state, "a: &m {x: 1}\nb: *m");
    mh_value_put(*state, mh_value_find(map, "a"), "y", parse(*state, "2"));
    assert_int_equal(mh_value_find(map, "b")->count, 1);
}

static void slips_are_named(void **state) {
    static const char *const cases[][2] = {
        {"a: 1\nb: 2\na: 3", "s.yaml:3:1: error: the key 'a' is repeated, on lines 1 and 3"},
        {"a:\n\tb: 1", "s.yaml:2:1: error: a tab"},
        {"a:\n  b: 1\n\tc: 2", "s.yaml:3:1: error: a tab"},
        {"a: |\n\tb", "a tab"},
        {"a: 1\n---\nb: 2", "s.yaml:2:1: error: a second document"},
        {"a: &x [*x]", "has no anchor"},
        {"a: [1, 2\nb: 3", "close the bracket"},
        {"a: \"C:\\data\"", "single quotes"},
        {"<<: 3", "a map or a list of maps"},
        {"[a]: 1", "it must be a name"},
        {"a: 1\nb:\u00a0x\nc: 2", "no-break space"},
        {"a:\n\u00a0\u00a0b: 1", "no-break space"},
        {"a: 1\nb:2\n", "s.yaml:2:1: error: invalid YAML: could not find expected ':'"},
        {"a: !b c", "unknown tag"},
        {"a: \"\\0\"", "NUL"},
    };
    for (size_t i = 0; i < MH_COUNT(cases); i++)
        assert_unreadable(*state, cases[i][0], cases[i][1]);
}

static void limits_hold(void **state) {
    enum { BRACKETS = 1000000 };
    assert_unreadable(*state, memset(MH_NEW(*state, char, BRACKETS + 1), '[', BRACKETS),
                      "too deep");
    mh_text laughs = mh_text_new(*state), chain = mh_text_new(*state);
    mh_text_add(&laughs, "- &a0 ha\n");
    mh_text_add(&chain, "- &a0 ha\n");
    for (int i = 0; i < 100; i++) {
        mh_text_format(&laughs, "- &a%d [*a%d, *a%d, *a%d]\n", i + 1, i, i, i);
        mh_text_format(&chain, "- &a%d [*a%d]\n", i + 1, i);
    }
    assert_unreadable(*state, laughs.data, "aliases expand too far");
    assert_unreadable(*state, chain.data, "too deep");
}

static void sets_dotted_keys(void **state) {
    static const char *const good[] = {"jump.sd=0.5", "q.2=[7]", "a.b=c=d", "M=null"};
    static const char *const bad[][2] = {{"M", "no '='"},
                                         {"M=", "no value"},
                                         {"a..b=1", "--set:1:3: error: a key is empty"},
                                         {"q.3=1", "numbered from 1"},
                                         {"q=[1", "close the bracket"}};
    mh_value *root = parse(*state, "{jump: walk, q: [1, 2], M: 5}");
    mh_error error;
    for (size_t i = 0; i < MH_COUNT(good); i++)
        assert_ok(mh_yaml_set(*state, root, good[i], &error), &error);
    assert_string_equal(mh_yaml_print(*state, root),
                        "jump:\n  type: walk\n  sd: 0.5\nq:\n- 1\n- [7]\na:\n  b: c=d\n");
    assert_int_equal(mh_value_find(mh_value_find(root, "jump"), "sd")->place.column, 9);
    for (size_t i = 0; i < MH_COUNT(bad); i++)
        assert_refused(mh_yaml_set(*state, root, bad[i][0], &error), &error, bad[i][1]);
}

static void reads_numbers_and_counts(void **state) {
    mh_error error;
    uint64_t count;
    double number;
    static const char *const millions[] = {"1e6", "1_000_000", "1000000.0", "'1000000'"};
    for (size_t i = 0; i < MH_COUNT(millions); i++) {
        assert_ok(mh_value_count(parse(*state, millions[i]), 1, 1 << 20, &count, &error), &error);
        assert_int_equal(count, 1000000);
    }
    static const char *const wrong[] = {"0", "-1", "1.5", "1e30", "9007199254740993", "1,000", "x"};
    for (size_t i = 0; i < MH_COUNT(wrong); i++)
        assert_refused(mh_value_count(parse(*state, wrong[i]), 1, 1ULL << 53, &count, &error),
                       &error, "a whole number from 1 to");
    assert_ok(mh_value_number(parse(*state, "-.inf"), MH_EXTENDED, &number, &error), &error);
    assert_true(number == -INFINITY);
    assert_refused(mh_value_number(parse(*state, "sd: 0")->items[0], MH_POSITIVE, &number, &error),
                   &error, "s.yaml:1:5: error: 'sd' is '0'; it must be a positive");
    assert_refused(mh_value_number(parse(*state, "0,5"), MH_FINITE, &number, &error), &error,
                   "decimal point");
}

static void reads_vectors_and_matrices(void **state) {
    mh_error error;
    size_t count = 3, rows = 0, columns = 0;
    double *numbers;
    assert_ok(mh_value_vector(*state, parse(*state, "2"), MH_FINITE, &count, &numbers, &error),
              &error);
    assert_true(numbers[2] == 2);
    assert_refused(
        mh_value_vector(*state, parse(*state, "[1, 2]"), MH_FINITE, &count, &numbers, &error),
        &error, "a list of 2; it must be a list of 3 numbers");
    mh_value *matrix = parse(*state, "[[1, 2, 3], [4, 5, 6]]");
    assert_ok(mh_value_matrix(*state, matrix, MH_FINITE, &rows, &columns, &numbers, &error),
              &error);
    assert_true(rows == 2 && columns == 3 && numbers[3] == 4);
    matrix->items[1]->count--;
    assert_refused(mh_value_matrix(*state, matrix, MH_FINITE, &rows, &columns, &numbers, &error),
                   &error, "row 2");
}

static void finds_places_inside_scalars(void **state) {
    static const struct {
        const char *text;
        size_t line, column;
    } cases[] = {{"f: a + Z", 1, 8},
                 {"f: &x 'it''s Z'", 1, 14},
                 {"f: \"a\\n\\\"Z\"", 1, 10},
                 {"f: > # note\n  a +\n  b Z\n", 3, 5}};
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        const mh_value *scalar = parse(*state, cases[i].text)->items[0];
        mh_place place = mh_value_place_at(scalar, strcspn(scalar->text, "Z"));
        assert_int_equal(place.line, cases[i].line);
        assert_int_equal(place.column, cases[i].column);
    }
}

static void holds_maps_to_key_tables(void **state) {
    static const mh_key keys[] = {
        {"N", MH_KEY_COUNT, "16", "how many", "chains"},
        {"scale", MH_KEY_VECTOR | MH_KEY_REQUIRED, NULL, "how wide", NULL},
        {0}};
    static const char *const bad[][2] = {{"chains: 4", "did you mean 'N'"},
                                         {"{scale: 1,5}", "write a decimal point"},
                                         {"scael: 4", "did you mean 'scale'"},
                                         {"N: 4", "the walk lacks the required key 'scale'"},
                                         {"scale: {a: 1}", "it must be a number or list"},
                                         {"N:\nscale: 1", "'N' is empty"}};
    const mh_key *const tables[] = {keys, NULL};
    mh_error error;
    for (size_t i = 0; i < MH_COUNT(bad); i++)
        assert_refused(
            mh_keys_resolve(*state, parse(*state, bad[i][0]), tables, "the walk", &error), &error,
            bad[i][1]);
    mh_value *map = parse(*state, "{N: null, scale: 2}");
    assert_ok(mh_keys_resolve(*state, map, tables, "the walk", &error), &error);
    assert_string_equal(mh_yaml_print(*state, map), "scale: 2\nN: 16\n");
}

static void finds_types(void **state) {
    static const char *const names[] = {"gamma", "cauchy", NULL};
    mh_value *entry = parse(*state, "cauchy");
    mh_error error;
    size_t index;
    assert_ok(mh_keys_find_type(*state, entry, "target", names, &index, &error), &error);
    assert_true(index == 1 && mh_value_is(mh_value_find(entry, "type"), "cauchy"));
    assert_refused(
        mh_keys_find_type(*state, parse(*state, "gama"), "target", names, &index, &error), &error,
        "did you mean 'gamma'");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(prints_what_it_read),
        cmocka_unit_test(joins_surrogate_pairs_and_keeps_places),
        cmocka_unit_test(an_alias_is_a_copy),
        cmocka_unit_test(slips_are_named),
        cmocka_unit_test(limits_hold),
        cmocka_unit_test(sets_dotted_keys),
        cmocka_unit_test(reads_numbers_and_counts),
        cmocka_unit_test(reads_vectors_and_matrices),
        cmocka_unit_test(finds_places_inside_scalars),
        cmocka_unit_test(holds_maps_to_key_tables),
        cmocka_unit_test(finds_types),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
