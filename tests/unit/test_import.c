#include <stdlib.h>

#include "base/file.h"
#include "base/text.h"
#include "store/import.h"
#include "support/check.h"
#include "support/stored_run.h"

/* Up to three files, each `name:text`. Those whose name starts with `-` lie there unnamed. */
typedef struct {
    const char *files[3];
    const char *wanted; /* what `describe` gives, or part of the error */
    const char *note;   /* part of the last note's code and message */
} example;

#define STAN "# method = sample (Default)\n#   num_samples = 2\n#   num_warmup = 3\n#   thin = 2\n"

/* As "a: 1 | 2 3, 4 | 5 6; b: ...": commas between chains, and a bar after burn-in. */
static const char *describe(stored_run *run, const mh_draws *draws) {
    mh_text text = mh_text_new(run->arena);
    double *values = MH_NEW(run->arena, double, draws->rows * draws->chains);
    for (size_t column = 0; column < draws->columns; column++) {
        assert_ok(draws->read(draws, 0, draws->rows, column, 1, values, &run->error), &run->error);
        mh_text_format(&text, "%s%s:", column ? "; " : "", draws->names[column]);
        for (size_t i = 0; i < draws->rows * draws->chains; i++)
            mh_text_format(&text, "%s %g%s", i && i % draws->rows == 0 ? "," : "", values[i],
                           i % draws->rows + 1 == draws->burn_in_rows ? " |" : "");
    }
    return text.data;
}

static mh_status import(stored_run *run, const example *e, mh_layout layout, mh_draws *draws) {
    const char *all[3], *named[3];
    size_t count = 0, named_count = 0;
    for (; count < 3 && e->files[count]; count++) {
        bool unnamed = e->files[count][0] == '-';
        const char *name = e->files[count] + unnamed;
        size_t length = strcspn(name, ":");
        all[count] =
            stored_run_write(run, mh_arena_text(run->arena, name, length), name + length + 1);
        if (!unnamed)
            named[named_count++] = all[count];
    }
    if (named_count == 0)
        named[named_count++] = run->directory;
    mh_status status = mh_import_draws(run->arena, named, named_count, layout, draws, &run->error);
    while (count > 0)
        assert_ok(mh_file_remove(all[--count], &run->error), &run->error);
    return status;
}

static void expect(stored_run *run, mh_layout layout, const example *examples, size_t count) {
    for (const example *e = examples; e < examples + count; e++) {
        mh_draws draws;
        assert_ok(import(run, e, layout, &draws), &run->error);
        assert_string_equal(describe(run, &draws), e->wanted);
        assert_int_equal(draws.note_count > 0, e->note != NULL);
        if (e->note) {
            mh_note last = draws.notes[draws.note_count - 1];
            assert_contains(mh_arena_format(run->arena, "%s %s", last.code, last.message), e->note);
        }
    }
}

static void tables_are_told_apart(void **state) {
    static const example examples[] = {
        {{"f:a,b\n1,2\n3,4\n"}, "a: 1 3; b: 2 4", NULL},
        {{"f:1\n2\n3"}, "x: 1 2 3", NULL},
        {{"f:# a b\n1 2\n3 4\n"}, "a: 1 3; b: 2 4", NULL},
        {{"f:Burn In,a\n1,2\n0,4\n"}, "a: 2 | 4", NULL},
        {{"f:a,b\n"}, "a:; b:", NULL},
        {{"f:a,b\n1,2\n", "g:b,a\n4,3\n"}, "a: 1, 3; b: 2, 4", NULL},
        {{"f:1,2\n3,4\n", "g:5,6\n7,8\n"}, "x[1]: 1 3, 5 7; x[2]: 2 4, 6 8", NULL},
        {{"-c10.csv:a\n10\n", "-c9.csv:a\n9\n", "-notes.txt:hello"}, "a: 9, 10", NULL},
        {{"f:.iteration,chain1,Chain 2\n1,5,6\n2,7,8\n"}, "x: 5 7, 6 8", NULL},
        {{"f:chain,draw,mu\n1,1,8\n0,1,6\n1,0,7\n0,0,5\n"}, "mu: 5 6, 7 8", NULL},
        {{"f:mu,Chain ID\n1,c10\n2,c9\n3,c10\n4,c9\n"}, "mu: 2 4, 1 3", NULL},
        {{"f:mu,.chain,.iteration,.draw\n5,1,1,1\n6,2,1,2\n"}, "mu: 5, 6", NULL},
        {{"f:.chain,.iteration,chain,draw\n1,1,3,4\n1,2,4,4\n"}, "chain: 3 4; draw: 4 4", NULL},
        {{"f:chain,step\n0.5,2\n1.5,1\n"}, "chain: 0.5 1.5; step: 2 1", NULL},
        {{"f:state,a\n0,5\n1000,4\n"}, "a: 5 4", NULL},
        {{"f:,a\n0,5\n1,4\n"}, "a: 5 4", NULL},
        {{"f:burn_in__,lp__,'=a,b.1\nTRUE,0,1,2\nFALSE,0,3,4\n"}, "=a: 1 | 3; b.1: 2 | 4", NULL},
        {{"f:a,b\nnan,5e-324\n-inf,1\n"}, "a: nan -inf; b: 4.94066e-324 1", NULL},
    };
    expect(*state, MH_LAYOUT_UNSTATED, examples, MH_COUNT(examples));
}

static void a_layout_settles_a_matrix(void **state) {
    static const char *const wanted[] = {
        [MH_LAYOUT_PARAMETERS] = "x[1]: 1.5 4; x[2]: 2 5; x[3]: 3 6",
        [MH_LAYOUT_CHAINS] = "x: 1.5 4, 2 5, 3 6",
        [MH_LAYOUT_DRAWS] = "x: 1.5 2 3, 4 5 6",
    };
    for (mh_layout layout = 0; layout < MH_LAYOUT_UNSTATED; layout++) {
        example examples[] = {{{"f:1.5,2,3\n4,5,6\n"}, wanted[layout], NULL},
                              {{"f:0,1,2\n1.5,2,3\n4,5,6\n"}, wanted[layout], NULL},
                              {{"f:,0,1,2\n0,1.5,2,3\n1,4,5,6\n"}, wanted[layout], NULL}};
        expect(*state, layout, examples, MH_COUNT(examples));
    }
}

static void stan_files_follow_their_settings(void **state) {
    static const example examples[] = {
        {{"f:" STAN "# save_warmup = 0\nlp__,energy__,b.1.2,s.d\n0,0,1,2\n# Elapsed"},
         "b[1,2]: 1; s.d: 2",
         NULL},
        {{"f:" STAN
          "# save_warmup = true\nlp__,a\n0,1\n0,2\n# Adaptation terminated\n# 1, 2\n0,3\n"},
         "a: 1 2 | 3",
         NULL},
        {{"f:" STAN "# save_warmup = 1\nlp__,a\n0,1\n0,2\n0,3\n", "g:" STAN "lp__,a\n0,4\n"},
         "a: 3, 4",
         NULL},
        {{"f:# warmup=1\n# save_warmup=1\nlp__,a\n0,1\n0,2\n"}, "a: 1 | 2", NULL},
        {{"f:" STAN "lp__,a\n0,1.25\n0,2.2"}, "a: 1.25", "truncated_file"},
    };
    expect(*state, MH_LAYOUT_UNSTATED, examples, MH_COUNT(examples));
}

static void coda_files_find_each_other(void **state) {
#define INDEX "b[1,2] 1 2\n\"s d\"\t3\t4\n"
#define CHAIN "11  1\n12  2\n11  3\n12  4\n"
    static const char one[] = "b[1,2]: 1 2; s d: 3 4", two[] = "b[1,2]: 1 2, 1 2; s d: 3 4, 3 4";
    static const example examples[] = {
        {{"c:" CHAIN, "i:" INDEX}, one, NULL},
        {{"CODAindex.txt:" INDEX, "-CODAchain1.txt:" CHAIN, "-CODAchain2.txt:" CHAIN}, two, NULL},
        {{"-CODAindex.txt:" INDEX, "-CODAchain1.txt:" CHAIN, "-CODAchain2.txt:" CHAIN}, two, NULL},
        {{"-CODAindex.txt:" INDEX, "-CODAchain1.txt:" CHAIN, "CODAchain2.txt:" CHAIN}, one, NULL},
        {{"-codaIndex.txt:" INDEX, "coda1.txt:" CHAIN}, one, NULL},
        {{"jags.ind:" INDEX, "-jags.out:" CHAIN}, one, NULL},
        {{"i:" INDEX, "c:1 1\n2 2\n1 3\n"},
         "b[1,2]: 1; s d: 3",
         "3 whole lines; its index counts 4"},
        {{"i:a 1 2\nb 3 3\n", "c:1 1\n2 2\n1 3\n"}, "a: 1; b: 3", "b has 1 draws and a has 2"},
    };
    expect(*state, MH_LAYOUT_UNSTATED, examples, MH_COUNT(examples));
}

static void what_is_left_out_is_noted(void **state) {
    static const example examples[] = {
        {{"f:a\n1\n2\n3\n", "g:a\n4\n5\n"}, "a: 1 2, 4 5", "/f has 3; the first 2"},
        {{"f:chain1,chain2\n1,2\n3,\n"}, "x: 1, 2", "unequal_lengths"},
        {{"f:a,b,c\n1,2,3\n4,5,6\n7,8"}, "a: 1 4; b: 2 5; c: 3 6", "truncated_file"},
        {{"f:a,b\n1,2\n3,4e-"}, "a: 1; b: 2", "truncated_file"},
        {{"f:a,b\n1,2\n3,"}, "a: 1; b: 2", "truncated_file"},
        {{"f:a,b\n1,2\nNA,4\n"}, "a: 1 nan; b: 2 4", "f:3:1: column 'a' has no value in row 2"},
        {{"f:a,who\n1,me\n2,you\n"}, "a: 1 2", "ignored_column column 'who'"},
    };
    expect(*state, MH_LAYOUT_UNSTATED, examples, MH_COUNT(examples));
}

static void what_cannot_be_read_is_refused(void **state) {
    static const char *const cases[][3] = {
        {"--layout chains", "f:1,2\n3,4\n5,6\n"},
        {"a column for each parameter", "f:Parameter,value\na,1\nb,2\n"},
        {"--layout chains", "f:V1,V2\n3,4\n5,6\n"},
        {"give it alone", "f:chain1,chain2\n1,2\n", "g:chain1,chain2\n1,2\n"},
        {"'b' is not here but is in", "f:a,b\n1,2\n", "g:a,c\n1,2\n"},
        {"'a'", "f:a,a\n1,2\n"},
        {"f:3:3: error", "f:a,b\n1,2\n3,oops\n"},
        {"'iter' is 1 for the second time", "f:iter,a\n1,5\n2,6\n1,7\n"},
        {"f:3:1: error: 'chain' is missing", "f:chain,a\n1,5\n,6\n"},
        {"burn-in must come first", "f:burn_in__,a\n0,5\n1,6\n"},
        {"no parameter", "f:.chain,lp__\n1,2\n"},
        {"no index", "CODAchain1.txt:1 5\n2 6\n", "CODAchain2.txt:1 5\n2 6\n"},
        {"no chains beside it", "CODAindex.txt:a 1 2\n"},
        {"start again within 'a'", "i:a 1 3\nb 4 6\n", "c:1 5\n2 6\n1 7\n2 8\n1 9\n2 9\n3 1\n"},
        {"no chains in this directory", "-notes.md:hello"},
        {"not a file of chains", "summary.json:{}"},
        {"no .npy header", "f:\223NUMPY\1\1"},
    };
    stored_run *run = *state;
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        mh_draws draws;
        example e = {.files = {cases[i][1], cases[i][2]}};
        if (import(run, &e, MH_LAYOUT_UNSTATED, &draws) != MH_BAD_INPUT)
            fail_msg("not refused: %s", cases[i][1]);
        assert_contains(run->error.text, cases[i][0]);
    }
}

static void arrays_of_each_type_and_order_are_read(void **state) {
    static const struct {
        const char *type, *fortran, *shape, data[8], *wanted;
    } cases[] = {
        {"|i1", "False", "2, 2, 2", "\1\2\3\4\5\6\7\377", "x[1]: 1 5, 3 7; x[2]: 2 6, 4 -1"},
        {"|u1", "True", "2, 2, 2", "\1\2\3\4\5\6\7\377", "x[1]: 1 2, 3 4; x[2]: 5 6, 7 255"},
        {">i2", "False", "2,", "\1\0\377\376", "x: 256 -2"},
        {"<f4", "False", "2, 1", "\0\0\300\77\0\0\200\277", "x: 1.5 -1"},
        {">f8", "False", "1,", "\77\370", "x: 1.5"},
        {"<f8", "False", "2,", "", "holds 1 of its 2 numbers"},
        {"|u1", "False", "1, 4, 2", "", "--layout draws"},
        {"|u1", "False", "4, 2", "", "--layout parameters"},
        {"|u1", "False", "1, 1, 1, 1", "", "more than 3 dimensions"},
        {"<f8", "False", "4294967296, 4294967296", "", "too large"},
        {"<c16", "False", "1,", "", "not plain numbers"},
    };
    stored_run *run = *state;
    const char *path = stored_run_path(run, "a");
    for (size_t i = 0; i < MH_COUNT(cases); i++) {
        char *bytes = mh_arena_format(
            run->arena, "%-136s",
            mh_arena_format(run->arena,
                            "..........{'descr': '%s', 'fortran_order': %s, 'shape': (%s)}",
                            cases[i].type, cases[i].fortran, cases[i].shape));
        memcpy(bytes, "\223NUMPY\1\0\166", 10);
        memcpy(bytes + 128, cases[i].data, 8);
        assert_ok(mh_file_replace(path, bytes, 136, false, &run->error), &run->error);
        mh_draws draws;
        mh_status status =
            mh_import_draws(run->arena, &path, 1, MH_LAYOUT_UNSTATED, &draws, &run->error);
        assert_contains(status == MH_OK ? describe(run, &draws) : run->error.text, cases[i].wanted);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        STORED_RUN_TEST(tables_are_told_apart),
        STORED_RUN_TEST(a_layout_settles_a_matrix),
        STORED_RUN_TEST(stan_files_follow_their_settings),
        STORED_RUN_TEST(coda_files_find_each_other),
        STORED_RUN_TEST(what_is_left_out_is_noted),
        STORED_RUN_TEST(what_cannot_be_read_is_refused),
        STORED_RUN_TEST(arrays_of_each_type_and_order_are_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
