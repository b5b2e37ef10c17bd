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

/* As "a: 1 | 2 3, 4 | 5 6; b: ...": commas between chains, and a bar after burn-in. Then
 * whatever else the draws have. */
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
    size_t count = draws->rows * draws->chains;
    for (size_t i = 0; draws->weights && i < count; i++)
        mh_text_format(&text, "%s %g", i ? "" : "; weights", draws->weights[i]);
    for (size_t i = 0; draws->divergent && i < count; i++)
        mh_text_format(&text, "%s %d", i ? "" : "; divergent", draws->divergent[i]);
    if (draws->sampled < draws->columns)
        mh_text_format(&text, "; %zu sampled", draws->sampled);
    if (draws->method)
        mh_text_format(&text, "; by %s", draws->method);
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
        {{"f:a,2019\n1.5,2\n"}, "a: 1.5; 2019: 2", NULL},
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

static void stans_other_methods_are_named(void **state) {
#define METHOD(name) "f:# stan_version_major = 2\n# method = " name "\n"
    static const example examples[] = {
        {{"f:" STAN "lp__,divergent__,a\n0,0,1\n0,1,2\n", "g:" STAN "lp__,a\n0,3\n0,4\n"},
         "a: 1 2, 3 4; divergent 0 1 0 0",
         NULL},
        {{"f:" STAN "# save_warmup = 1\nlp__,divergent__,a\n0,1,1\n0,1,2\n0,0,3\n",
          "g:" STAN "lp__,divergent__,a\n0,1,4\n"},
         "a: 3, 4; divergent 0 1",
         NULL},
        {{"f:" STAN "lp__,burn_in,weight,minuslogpost\n0,1,2,3\n"},
         "burn_in: 1; weight: 2; minuslogpost: 3",
         NULL},
        {{METHOD("pathfinder") "lp_approx__,lp__,a\n1,1,5\n2,2,6\n"},
         "a: 5 6; by Pathfinder",
         NULL},
        {{METHOD("laplace") "log_p__,log_g__,a\n0,0,5\n2,2,6\n"},
         "a: 5 6; by a Laplace approximation",
         NULL},
        {{METHOD("variational") "lp__,log_p__,log_g__,a\n# Stepsize adaptation complete.\n# eta = "
                                "1\n0,0,0,5\n0,-1,-2,6\n"},
         "a: 6; by variational inference",
         NULL},
        {{"f:lp__,log_p__,log_g__,a\n0,-1,-1,5\n0,-1,-2,6\n"},
         "a: 5 6; by variational inference",
         NULL},
        {{"f:# algorithm=meanfield\nlp__,a\n0,5\n0,6\n"}, "a: 6; by variational inference", NULL},
        {{METHOD("optimize") "lp__,a.1\n-9,5\n"}, "a[1]: 5; by an optimiser", NULL},
        {{METHOD("optimize") "#   save_iterations = 1\nlp__,a\n-9,5\n-2,6\n"},
         "a: 6; by an optimiser",
         NULL},
        {{"f:# Point Estimate Generated by Stan\n# algorithm=LBFGS\nlp__,a\n-2,6\n"},
         "a: 6; by an optimiser",
         NULL},
        {{"f:# method = laplace\na\n1\n"}, "a: 1", NULL},
    };
    expect(*state, MH_LAYOUT_UNSTATED, examples, MH_COUNT(examples));
}

#define COBAYA "#   weight  minuslogpost   a\n"
#define COSMOSIS(sampler) "#sampler=" sampler "\n#n_varied=1\n## a note\n"

static void weights_need_a_tool_that_writes_them(void **state) {
    static const example examples[] = {
        {{"f:" COBAYA " 2 0.5 7\n 0 0.5 8\n 1 0.5 9\n"}, "a: 7 7 9", NULL},
        {{"f:" COBAYA " 0.5 1 7\n 2 1 8\n"}, "a: 7 8; weights 0.25 1", NULL},
        {{"f:# weight minuslogpost a minuslogprior minuslogprior__0 chi2 chi2__x chi2b\n1 0 5 0 0 "
          "0 0 6\n"},
         "a: 5; chi2b: 6",
         NULL},
        {{"f:weight,a\n2,7\n1,9\n"}, "weight: 2 1; a: 7 9", NULL},
        {{"f:# weight log_weight\n2 7\n1 9\n"}, "weight: 2 1; log_weight: 7 9", NULL},
        {{"r_1.txt:0.2E+01 0.5E+00 7 8\n0.1E+01 1 9 6\n",
          "-r.paramnames:s*\t\\sigma_8 #note\n\nweight w\n"},
         "weight: 8 8 6; s: 7 7 9; 1 sampled",
         NULL},
        {{"-r.1.txt:2 0 7\n", "-r.paramnames:a\n", "-notes.txt:hello"}, "a: 7 7", NULL},
        {{"r.txt:weight,b,c\n2,0,7\n", "-r.paramnames:a\n"}, "weight: 2; b: 0; c: 7", NULL},
        {{"d_9__1.txt:2  10.5\t7.0e+00\t\n# After 1 accepted steps: update proposal \n1  "
          "11\t8.0e+00\t\n",
          "-d_9_.paramnames:a \t a \n"},
         "a: 7 7 8",
         NULL},
        {{"d_9__1.txt:2  10.5\t7\t\n", "-log.param:"}, "param1: 7 7", NULL},
        {{"f:a,.log_weight,.chain\n7,-1000,1\n8,-Inf,1\n9,-1001,2\n6,-1000,2\n"},
         "a: 7 8, 9 6; weights 1 0 0.367879 1",
         NULL},
        {{"f:a,.log_weight\n7,2\n8,2\n"}, "a: 7 8", NULL},
        {{"f:#p--a\tD--B\tprior\tpost\n" COSMOSIS("metropolis") "7\t8\t0\t0\n"},
         "p--a: 7; D--B: 8; 1 sampled",
         NULL},
        {{"f:\"#p--a\",post,weight\n7,0,2\n"}, "p--a: 7 7", NULL},
        {{"f:#p--a\tpost\n" COSMOSIS("emcee") "#walkers=2\n1\t0\n2\t0\n3\t0\n4\t0\n"},
         "p--a: 1 3, 2 4",
         NULL},
        {{"f:#p--a\tpost\tweight\n" COSMOSIS(
             "multinest") "1\t0\t1\nnan\t-inf\t0\n3\t0\t0.2\n4\t0\t0.8\n#nsample=3\n"},
         "p--a: 3 4; weights 0.25 1; by nested sampling",
         NULL},
        {{"f:#p--a\told_weight\tlog_weight\n" COSMOSIS("importance") "1\t2\t0\n2\t1\t-1\n"},
         "p--a: 1 2; weights 1 0.18394",
         NULL},
        {{"f:" COBAYA "3 0 7\n1 0 8\n", "g:" COBAYA "1 0 5\n2 0 6\n"},
         "a: 7 7 7 8, 5 6 6 6; weights 1 1 1 1 1 0.666667 0.666667 0.666667",
         "all are used"},
        {{"f:" COBAYA "2 0 7\n", "g:" COBAYA "0 0 5\n"}, "a: 7 7", "/g has no draw"},
    };
    expect(*state, MH_LAYOUT_UNSTATED, examples, MH_COUNT(examples));
}

static void huge_counts_keep_their_mean_in_bounded_memory(void **state) {
    stored_run *run = *state;
    mh_draws draws;
    example e = {.files = {"f:" COBAYA "3e12 0 2\n1 0 4e12\n", "g:" COBAYA "1e12 0 6\n"}};
    assert_ok(import(run, &e, MH_LAYOUT_UNSTATED, &draws), &run->error);
    size_t count = draws.rows * draws.chains;
    assert_in_range(count, 3, 1 << 22);
    double *values = MH_NEW(run->arena, double, count), sum = 0, total = 0;
    assert_ok(draws.read(&draws, 0, draws.rows, 0, 1, values, &run->error), &run->error);
    for (size_t i = 0; i < count; i++) {
        sum += draws.weights[i] * values[i];
        total += draws.weights[i];
    }
    assert_near(sum / total, (3 * 2 + 4 + 6) / 4.0, 1e-8);
}

static void chains_are_found_in_rows_and_in_columns(void **state) {
#define LOG "0\t1\n10\t2\n20\t3\n30\t4\n40\t5\n"
    static const char two[] = "a: 1, 3; b[1, 2]: 2, 4";
    static const example examples[] = {
        {{"f:\"\",chain1.a,\"chain1.b[1, 2]\",chain2.a,\"chain2.b[1, 2]\"\n1,1,2,3,4\n"},
         two,
         NULL},
        {{"f:chain:1.a,chain:2.a,chain:1.b[1, 2],chain:2.b[1, 2]\n1,3,2,4\n"}, two, NULL},
        {{"f:1.ab,2.ab\n1,3\n"}, "ab: 1, 3", NULL},
        {{"f:X1.b.1..2.,X2.b.1..2.,X1.s.2,X2.s.2\n1,3,5,6\n"}, "b[1,2]: 1, 3; s.2: 5, 6", NULL},
        {{"f:a_chain10,a_chain9\n1,3\n"}, "a: 3, 1", NULL},
        {{"f:1.ab,2.ab,1..log_weight,2..log_weight\n1,3,0,-1\n"},
         "ab: 1, 3; weights 1 0.367879",
         NULL},
        {{"f:chain1.a,chain2.a\n1,2\n3,\n"}, "a: 1, 2", "unequal_lengths"},
        {{"f:chain1.a,chain2.b\n1,2\n"}, "chain1.a: 1; chain2.b: 2", NULL},
        {{"f:Iteration\tReplicate_ID\ta\n0\t0\t5\n1\t1\t6\n2\t0\t7\n3\t1\t8\n"},
         "a: 5 7, 6 8",
         NULL},
        {{"f:[ID: 4817]\nGen\tr(A<->C){1,2}\t\n0\t5.0e-01\t\n500\t2.5e-01\t\n"},
         "r(A<->C){1,2}: 0.5 0.25",
         NULL},
        {{"f:Sample\ta\n" LOG "40\t6\n50\t7\n"},
         "a: 1 2 3 4 6 7",
         "f:7:1: column 'Sample' goes from 40 back to 40"},
        {{"f:# BEAST\nstate\ta\n" LOG "state\ta\n30\t6\n"}, "a: 1 2 3 6", "(2 in this file)"},
        {{"f:Iteration\ta\n" LOG "20\t6\n"}, "a: 1 2 6", "truncated_file"},
        {{"f:Gen\ta\n" LOG "Gen\ta\n" LOG}, "a: 1 2 3 4 5, 1 2 3 4 5", NULL},
        {{"f:state\n0\n1\n2\n2\n0\n1\n"}, "state: 0 1 2 2 0 1", NULL},
    };
    expect(*state, MH_LAYOUT_UNSTATED, examples, MH_COUNT(examples));
}

static void our_exports_keep_odd_names(void **state) {
#define OURS "f:.chain,.iteration,burn_in__,lp__,"
    static const example examples[] = {
        {{OURS "0.5,lp__,burn_in__,.chain\n1,1,1,0,5,6,7,8\n1,2,0,0,1,2,3,4\n"},
         "0.5: 5 | 1; lp__: 6 | 2; burn_in__: 7 | 3; .chain: 8 | 4",
         NULL},
        {{OURS "weight,minuslogpost,.log_weight,divergent__,step\n1,1,0,0,2,3,4,1,1\n1,2,0,0,3,4,5,"
               "0,2\n"},
         "weight: 2 3; minuslogpost: 3 4; .log_weight: 4 5; divergent__: 1 0; step: 1 2",
         NULL},
        {{OURS "chain1.a,chain2.a\n1,1,0,0,2,3\n"}, "chain1.a: 2; chain2.a: 3", NULL},
        {{"-CODAindex.txt:2019 1 2\n", "-CODAchain1.txt:1 5\n2 6\n"}, "2019: 5 6", NULL},
        {{"i:weight 1 1\n7 2 2\n", "c:1 5\n1 6\n"}, "weight: 5; 7: 6", NULL},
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
        {"f:3:1: error: row 2 has the weight '-1'", "f:" COBAYA "1 0 5\n-1 0 6\n"},
        {"the log weight 'NA'", "f:a,.log_weight\n5,0\n6,NA\n"},
        {"no draw has a weight above 0", "f:" COBAYA "0 0 5\n"},
        {"no draw has a weight above 0", "f:a,.log_weight\n5,-Inf\n"},
        {"have no weights, and those of", "f:" COBAYA "1 0 5\n", "g:a\n5\n"},
        {"come from a Markov chain, and those of", METHOD("optimize") "lp__,a\n0,5\n", "g:a\n5\n"},
        {"has names for 2 parameters", "r_1.txt:1 0 5\n", "-r.paramnames:a\nb\n"},
        {"this is R code", "f:structure(list(structure(1:4, class = \"mcmc\")))\n"},
        {"HDF5", "f:\211HDF\r\n\32\n"},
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
        STORED_RUN_TEST(stans_other_methods_are_named),
        STORED_RUN_TEST(weights_need_a_tool_that_writes_them),
        STORED_RUN_TEST(huge_counts_keep_their_mean_in_bounded_memory),
        STORED_RUN_TEST(chains_are_found_in_rows_and_in_columns),
        STORED_RUN_TEST(our_exports_keep_odd_names),
        STORED_RUN_TEST(coda_files_find_each_other),
        STORED_RUN_TEST(what_is_left_out_is_noted),
        STORED_RUN_TEST(what_cannot_be_read_is_refused),
        STORED_RUN_TEST(arrays_of_each_type_and_order_are_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
