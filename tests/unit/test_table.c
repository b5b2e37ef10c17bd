#include "base/number.h"
#include "base/text.h"
#include "input/source.h"
#include "input/table.h"
#include "support/check.h"

typedef struct {
    const char *text, *wanted;
} example;

static mh_status parse(mh_arena *arena, const char *text, mh_table *table, mh_error *error) {
    const mh_source *source;
    MH_TRY(mh_source_decode(arena, "t.csv", text, strlen(text), &source, error));
    return mh_table_parse(arena, source, table, error);
}

/* Writes column y, or the last column of a table without a header. */
static mh_status show_column(mh_text *shown, const char *text, mh_error *error) {
    mh_table table = {0};
    MH_TRY(parse(shown->arena, text, &table, error));
    size_t column = table.columns - 1;
    if (table.names && !mh_table_find(&table, "y", &column))
        return MH_FAIL(error, "no y");
    double *numbers = MH_NEW(shown->arena, double, table.rows);
    MH_TRY(mh_table_numbers(&table, column, false, numbers, error));
    for (size_t row = 0; row < table.rows; row++) {
        char number[MH_NUMBER_ROOM];
        mh_number_format(number, numbers[row]);
        mh_text_format(shown, "%s%s", row ? " " : "", number);
    }
    return MH_OK;
}

static void check(const example *examples, size_t count, mh_status wanted) {
    size_t wrong = 0;
    for (const example *next = examples; next < examples + count; next++) {
        mh_arena *arena = mh_arena_new(NULL);
        mh_text shown = mh_text_new(arena);
        mh_error error;
        mh_status status = show_column(&shown, next->text, &error);
        const char *found = status == MH_OK ? shown.data : error.text;
        if (status != wanted ||
            (status == MH_OK ? strcmp(found, next->wanted) != 0 : !strstr(found, next->wanted))) {
            print_error("%s\ngives: %s\nnot: %s\n", next->text, found, next->wanted);
            wrong++;
        }
        mh_arena_free(arena);
    }
    assert_int_equal(wrong, 0);
}

static void every_dialect_gives_the_same_column(void **state) {
    (void)state;
    static const char *const texts[] = {
        "x,y\n1,1.5\n2,-20\n",
        "x, y\n1, 1.5\n2, -20",
        "x,\ty\n1,\t1.5\n2,\t-20",
        "x;y\n1;1,5\n2;-20\n",
        "x;y\n1;1.5\n2;-20\n",
        "x|y\n1|1.5\n2|-20\n",
        "w, kg;y\n1,1;1,5\n2,2;-20\n",
        "sep=;\nx;y\n1;1,5\n2;-20\n",
        "x\ty\n1\t1,5\n\t-20\n",
        "long name\t\ty\n1\t\t1.5\n2\t\t-20\n",
        "width\ty\n1\t\t1.5\n2\t\t-20\n",
        "  x     y\n  1   1.5\n  2   -20  \n",
        "x y\n1,1 1,5\n2,2 -20\n",
        "air temp   y\nvery low   1.5\nhigh       -20\n",
        "\"x\",\"y\"\n\"1\",\"1,5\"\n\"2\",\"-20\"\n",
        "note,y\n\"a, \"\"b\"\"\nc\",1.5\n5\" disk,-20\n",
        "note,y\n\"open,1.5\n\"again,-20\n",
        "y,name,z\n1.5,Flight 12,3\n-20,Flight 13,4\n",
        "when,y\n2020-01-01 12:00,1.5\n2020-01-02 12:00,-20\n",
        "Readings of 2024\n\nx,y\n1,1.5\n2,-20\n",
        "Readings, raw\nx,y\n1,1.5\n2,-20\n",
        "Readings;;\nDate;2024;\n;;\nx;y;z\n1;1,5;0\n2;-20;0\n",
        "Readings, lab 3\ny\n1,5\n-20\n",
        "Lab readings\ny\n1.5\n-20\n",
        "2024-05-01\n==========\nx     y\n---  ---\n1    1.5\n2    -20\n",
        "# made today\nx,y\n# warm\n1,1.5\n#3,4\n2,-20\n# done\n",
        "\n\nx,y\n\n1,1.5\n,\n  \n2,-20\n,,\n",
        "x,y,\n1,1.5,\n2,-20,\n",
        "x,y\n1,1.5,\n2,-20,,\n",
        "x,y,\n1,1.5,odd\n2,-20,\n",
        "x,y,note\n1,1.5,odd\n2,-20\n",
        "y;\n1,5;\n-20;\n",
        "y,\n1.5,\n-20,\n",
        "y\n1,5\n-20,0\n",
        "y\n1.5\n\n-20\n\n",
        "\"\",\"y\"\n\"1\",1.5\n\"2\",-20\n",
        "\"y\"\n\"1\",1.5\n\"2\",-20\n",
        "\"x\" \"y\"\n\"a b\" 1 1.5\n\"c\" 2 -20\n",
        "  x   y\n4 1 1.5\n9 2 -20\n",
        "x, Y \n1,\u00a01.5\u00a0\n2,\u221220\n",
        "x[1,2],y\n1,0.15D+01\n2,-2e1\n",
        "y,2020,2021\n1.5,1,2\n-20,3,4\n",
        "    y\n0  1.5\n1  -20\n",
        "1,1.5\n2,-20\n",
        "1\t1.5\n2\t-20\n",
        "alpha 1 1.5\nbeta[1,2] 2 -20\n",
    };
    example examples[MH_COUNT(texts)];
    for (size_t i = 0; i < MH_COUNT(texts); i++)
        examples[i] = (example){texts[i], "1.5 -20"};
    check(examples, MH_COUNT(examples), MH_OK);
}

static void marks_are_read_where_they_are_sure(void **state) {
    (void)state;
    static const example examples[] = {
        {"y\n1.234\n2.345\n", "1.234 2.345"},
        {"x;y\n1;1,234\n2;2,345\n", "1.234 2.345"},
        {"y\n1,234\n0,345\n", "1.234 0.345"},
        {"x\ty\n0,5\t1,234\n", "1.234"},
        {"x,y\n1,\"1,234.5\"\n2,\"1,234,567\"\n", "1234.5 1234567"},
        {"x;y\n1;1.234,5\n2;1\u00a0234\n3;1'234,5\n", "1234.5 1234 1234.5"},
        {"x,y\n1,TRUE\n2,false\n", "1 0"},
        {"y\n1 100\n2 200\n", "100 200"},
        {"1,5\n2,7\n", "5 7"},
    };
    check(examples, MH_COUNT(examples), MH_OK);
}

static void doubt_is_refused_at_its_place(void **state) {
    (void)state;
    static const example examples[] = {
        {"x,y\n1,\"1,234\"\n", "t.csv:2:4: error: row 1, column 'y': '1,234' is ambiguous"},
        {"y\n1,234\n2,345\n", "row 1, column 'y': '1,234' is ambiguous"},
        {"x;y\n1;1.234\n", "'1.234' is ambiguous"},
        {"x;y\n1;2,5\n2;1.234\n", "row 2, column 'y': '1.234' is ambiguous"},
        {"x\ty\n0,5\t1.234\n", "'1.234' is ambiguous"},
        {"x;y\n1;2,5\n2;1.5\n", "row 2, column 'y': '1.5' has another decimal mark"},
        {"x,y\n1,2\n2,\n", "t.csv:3:3: error: row 2, column 'y': the empty cell is a missing"},
        {"x,y\nNA,NA\n1,2\n", "row 1, column 'y': 'NA' is a missing value"},
        {"x,y\na,\nb,2\n", "row 1, column 'y': the empty cell"},
        {"x,y\na,1\nx,y,z\nb,2,3\nc,3,4\nd,4,5\n", "row 2 has 3 cells"},
        {"y\n1\n\"\"\n2\n", "row 2, column 'y': the empty cell"},
        {"y\n1\n#N/A\n2\n", "row 2, column 'y': '#N/A' is a missing value"},
        {"The fit\n2.5,0.5\n0.5,1.5\n", "if 'The fit' is a title, start its line with #"},
        {"y\n1\nnan\n", "'nan' is a missing value"},
        {"y\n1\n1e999\n", "'1e999' is not finite"},
        {"y\n5%\n", "'5%' is not a number"},
        {"y\n1O\n2\n", "row 1, column 'y': '1O' is not a number"},
        {"1,2x\n3,4\n", "row 1, column 2: '2x' is not a number"},
        {"x,y\na,1\nx,y\nb,2\n", "row 2, column 'y': 'y' is not a number"},
        {"y,x\n1,2\n3\n4,5\n", "t.csv:3:2: error: row 2 has 1 cell, but the header has 2"},
        {"y x z\n1 2\n3 4\n", "row 1 has 2 cells, but the header has 3"},
        {"x,y\n1,2\n3,4,5\n6,7\n", "t.csv:3:5: error: row 2 has 3 cells"},
        {"x,y\n7,1,5\n9,2,5\n", "row 1 has 3 cells"},
        {"x,y\na,1,5\nb,2,5\n", "row 1 has 3 cells"},
        {"x,y,\n7,1,5,\n", "row 1 has a number in column 3, which has no name"},
        {"item,y\na,1\n#7,2\n", "may be a row or a comment"},
        {"tag,kind,y\na,b,1\n#c,d,2\n", "may be a row or a comment"},
        {"y\n1,2,3\n", "row 1 has 3 cells, but the header has 1"},
        {"item,y\na,1\nb,2\nMean,1.5\n", "row 3 looks like a total or a mean"},
        {"item,y\na,1\nb,2\nTotal,3\n", "row 3 looks like a total"},
        {"\n# nothing\n", "the file is empty"},
    };
    check(examples, MH_COUNT(examples), MH_BAD_INPUT);
}

static void serves_chain_files(void **state) {
    (void)state;
    mh_arena *arena = mh_arena_new(NULL);
    mh_table table = {0};
    mh_error error;
    assert_ok(parse(arena, "# model = m\n\"\",x[1,2],\"a \"\"b\"\"\"\n# step 1\n1,NA,-inf\n",
                    &table, &error),
              &error);
    assert_true(table.rows == 1 && table.columns == 2 && table.comment_count == 2);
    size_t column;
    assert_true(mh_table_find(&table, "x[1,2]", &column) && column == 0);
    assert_true(mh_table_find(&table, "a \"b\"", &column) && column == 1);
    assert_true(table.comments && strcmp(table.comments[1], "# step 1") == 0);
    double number;
    assert_ok(mh_table_numbers(&table, 0, true, &number, &error), &error);
    assert_true(isnan(number));
    assert_ok(mh_table_numbers(&table, 1, true, &number, &error), &error);
    assert_true(number == -INFINITY);
    mh_arena_free(arena);
}

static void finds_a_name_only_if_it_is_one_column(void **state) {
    (void)state;
    mh_arena *arena = mh_arena_new(NULL);
    mh_table table = {0};
    mh_error error;
    assert_ok(parse(arena, "Air Temp,t,T,u,u\n1,2,3,4,5\n", &table, &error), &error);
    size_t column;
    assert_true(mh_table_find(&table, "air_temp", &column) && column == 0);
    assert_true(mh_table_find(&table, "T", &column) && column == 2);
    assert_false(mh_table_find(&table, "u", &column));
    mh_arena_free(arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_dialect_gives_the_same_column),
        cmocka_unit_test(marks_are_read_where_they_are_sure),
        cmocka_unit_test(doubt_is_refused_at_its_place),
        cmocka_unit_test(serves_chain_files),
        cmocka_unit_test(finds_a_name_only_if_it_is_one_column),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
