/* A program that is wrong, or that cannot be run as Stan would, is refused at its place. */
#include "base/text.h"
#include "support/check.h"
#include "support/written.h"

/* `@` marks the place in the program. */
typedef struct {
    const char *program, *message;
} refusal;

#define MODEL(body) "parameters { real x; vector[3] v; } model { " body " }"

static const refusal syntax[] = {
    {"parameters { real x @} model {}", "found '}'; expected ';'"},
    {"model {} @parameters { real x; }", "blocks in the order"},
    {"parameters { real x; } model {@", "the text ends here; expected '}'"},
    {"@/* parameters", "never closed"},
    {"@#include \"other.stan\n\"", "#include has no file's name"},
    {"parameters { @complex z; }", "the type 'complex' is not supported"},
    {"parameters { tuple(real@) z; }", "expected ','"},
    {"parameters { tuple(real, real) z; } model { target += z@.3; }", "this tuple has 2"},
    {"parameters { array[2] tuple(real,) z; } model { target += z@.1; }", "index it first"},
    {"parameters { tuple(real, real) z; } model { target += @z; }", "a tuple cannot stand here"},
    {"parameters { tuple(real, real) z; } model { z ~ @normal(0, 1); }", "takes no such tuple"},
    {MODEL("target += x@.1;"), "real has no member 1"},
    {MODEL("real a; a@.1 = x;"), "this cannot be assigned"},
    {MODEL("real a; (a, @x) = (1, 2);"), "declared in an earlier block"},
    {MODEL("real a, b; (a, b) @= (1, 2, 3);"), "tuple(int, int, int) is unpacked"},
    {MODEL("tuple(int, real) @t = (x, x);"), "real is assigned to 't:1'; it takes int"},
    {MODEL("tuple(real, real) @t = v;"), "it takes tuple(real, real) here"},
    {MODEL("tuple(real, real) t; t @+= (1, 2);"), "update its members"},
    {"functions { real f(tuple(int, vector) t) { return 1; } }" MODEL("target += @f((x, v));"),
     "is given (tuple(real, vector[3])); it takes (tuple(int, vector))"},
    {"parameters { int @k; }", "needs a lower bound"},
    {"parameters { real @x = 1; }", "is given a value"},
    {"parameters { real x; real @x; }", "already in use"},
    {"parameters { real @for; }", "reserved word"},
    {"parameters { @matrix[2] m; }", "it takes 2"},
    {"parameters { real<@low=0> x; }", "expected lower, upper"},
    {"parameters { real@<lower=0, offset=1> x; }", "one kind or the other"},
    {"parameters { real sigma; } model { @sigm ~ normal(0, 1); }", "did you mean 'sigma'?"},
    {"functions { int f() { return 1; } int @f() { return 2; } }", "already defined"},
    {"data { int n; } model { @n = 2; }", "declared in an earlier block"},
    {MODEL("x ~ @norml(0, 1);"), "did you mean 'normal'?"},
    {MODEL("target += @normal(x, 0, 1);"), "did you mean 'normal_lpdf'?"},
    {MODEL("target += @dae(f, v);"), "'dae' is unknown or not supported"},
    {MODEL("target += @2i;"), "complex numbers"},
    {MODEL("target += @3000000000;"), "too large for an int"},
    {MODEL("target += x @$ 2;"), "'$' has no meaning"},
    {MODEL("@real<lower=0> y;"), "a local variable has a constraint"},
    {MODEL("for (i in 1:2) @i = 3;"), "a loop variable"},
    {MODEL("@break;"), "outside a loop"},
    {MODEL("@return;"), "outside a function"},
    {MODEL("v ~ @dirichlet(v) T[0, ];"), "cannot be truncated"},
};

#define GENERATED(body) "parameters { real x; } generated quantities { real y = x; " body " }"

static const refusal meaning[] = {
    {"@data { }", "no parameters"},
    {"parameters { vector[@-1] v; }", "a size is -1"},
    {"parameters { vector[@1.5] v; }", "a size is an int"},
    {"parameters { real<lower=2, upper=1> @x; }", "lower must be below upper"},
    {"parameters { vector<lower=@[1, 2]>[3] v; }", "one number, or one for each"},
    {"parameters { real x; unit_vector[1] @u; }", "at least two elements"},
    {"parameters { cholesky_factor_cov[2, 3] @f; }", "must be square, or have more rows"},
    {"parameters { cov_matrix[3, 2] @f; }", "is 3 by 2; it must be square"},
    {"model { target += @normal_id_glm_lcdf(1 | 1); }", "is unknown or not supported; "},
    {"parameters { simplex[1] @s; }", "at least one must be free"},
    {"transformed data { real<lower=0> @s = -1; }", "s is -1; it must be at least 0"},
    {"transformed data { real y = @normal_rng(0, -1); }", "must be positive"},
    {"transformed data { @reject(\"n is \", 3); }", "n is 3"},
    {"functions { real f(real y) { @return [y]; } } transformed data { real y = f(1); }",
     "declared to return real"},
    {"functions { real @f() { } } transformed data { real y = f(); }", "without a return"},
    {"functions { real f(); } transformed data { real y = @f(); }", "never defined"},
    {"functions { void f() { } } transformed data { real y = @f(); }", "returns nothing"},
    {"functions { real f() { return @g(); } } transformed data { real y = f(); }",
     "'g' is unknown"},
    {"functions { int f(int n) { return n; } } transformed data { int y = @f(1.0); }",
     "f is given (real); it takes (int)"},
    {"functions { void f() { } } model { target += @map_rect(f, 1); }",
     "a vector and three arrays"},
    {"functions { void f() { } } transformed data { real y = @map_rect(f, 1, {1}, {1}, {1, 2}); }",
     "arrays of one size"},
    {("functions { int f(int a, int b, int c, int d) { return a; } }"
      "transformed data { real y = @map_rect(f, 1, {1}, {1}, {1}); }"),
     "it must give a vector"},
    {"parameters { real x; } generated quantities { x ~ @normal(0, 1); }", "belong in the model"},
    {MODEL("target += v[@4];"), "index 4 is out of range"},
    {MODEL("target += v[@0:2];"), "index 0 is out of range"},
    {MODEL("target += v[@1.0];"), "the index is real"},
    {MODEL("target += v[1, @1];"), "too many indexes"},
    {MODEL("target += v @* v;"), "use .* or ./"},
    {MODEL("target += v @+ v';"), "same type and size"},
    {MODEL("target += v @+ v[1:2];"), "vector[3] and vector[2]"},
    {MODEL("target += {1, 2} @+ 1;"), "take no arrays"},
    {MODEL("target += 65536 @* 65536;"), "not an int of 32 bits"},
    {MODEL("target += 1 @/ 0;"), "divided by 0"},
    {MODEL("target += x @% 2;"), "takes ints"},
    {MODEL("target += @exp(x, x);"), "it takes 1 argument"},
    {MODEL("target += @rep_vector(1, 2.5);"), "it takes (real, int)"},
    {MODEL("target += @head(v, 4);"), "more elements than there are"},
    {MODEL("target += @csr_extract_w(diag_matrix(v));"), "must be data"},
    {MODEL("target += @cov_matrix_constrain(v, 3);"), "needs 6 free numbers"},
    {"parameters { real x; } generated quantities { real y = @lower_bound_jacobian(x, 0); }",
     "Jacobians belong in the model"},
    {MODEL("target += @normal_rng(0, 1);"), "_rng functions belong"},
    {MODEL("int n; n @= 1.5;"), "real is assigned to 'n'; it takes int"},
    {MODEL("vector[2] @u = v;"), "it takes vector[2]"},
    {MODEL("if (@v) { }"), "the condition is vector[3]"},
    {MODEL("@normal_lpdf(x | 0, 1);"), "is not used"},
    {MODEL("x ~ @normal(0, -1);"), "fails whatever the parameters are"},
    {MODEL("x ~ @normal(0);"), "too few arguments"},
    {MODEL("x ~ @poisson(1);"), "y must hold ints"},
    {MODEL("v ~ @normal([1, 2], 1);"), "the same size"},
    {MODEL("1 ~ @normal(x, 1) T[2, ];"), "outside the truncation"},
    {MODEL("@for (i in 1:(x > 0)) { }"), "depends on a parameter or a draw"},
    {MODEL("real y = x; @while (y < 1) y *= 2;"), "a while loop whose end depends on a parameter"},
    {GENERATED("{ while (y < 1) y *= 2; y @= [y]; }"), "is assigned to 'y'"},
    {GENERATED("for (i in 1:to_int(x)) y += 1; y @= [y];"), "is assigned to 'y'"},
    {GENERATED("vector[@to_int(x)] v;"), "a size that depends on a parameter"},
};

static const refusal limits[] = {
    {MODEL("@for (i in 1:1000000000) target += x;"), "loops run too long"},
    {MODEL("@while (1) target += x;"), "loops run too long"},
    {MODEL("matrix[100000, 100000] @m;"), "the limit is 50000000 elements"},
    {"parameters { vector[1000001] @v; }", "too many values to store"},
    {"parameters { array[1, 1, 1, 1, 1, 1, 1, 1, @1] real a; }", "too many dimensions"},
    {MODEL("target += @eigenvalues_sym(identity_matrix(1200));"), "takes too long to trace"},
};

static void check_refusals(written *w, const refusal *cases, size_t count) {
    for (const refusal *next = cases; next < cases + count; next++) {
        int before = (int)strcspn(next->program, "@");
        if (written_open_stan(w, "{}", "%.*s%s", before, next->program,
                              next->program + before + 1) != MH_BAD_INPUT)
            fail_msg("not refused: %s", next->program);
        assert_contains(w->error.text, next->message);
        assert_contains(w->error.text,
                        mh_arena_format(w->arena, "model.stan:1:%d: error", before + 1));
    }
}

static void bad_syntax_is_refused(void **state) {
    check_refusals(*state, syntax, MH_COUNT(syntax));
}

static void bad_meaning_is_refused(void **state) {
    check_refusals(*state, meaning, MH_COUNT(meaning));
}

static void limits_are_stated(void **state) {
    check_refusals(*state, limits, MH_COUNT(limits));
}

static void deep_programs_do_not_overflow_the_stack(void **state) {
    written *w = *state;
    const char *const pieces[] = {
        "target += (", "(",           "target += ", "-", "target += x", "+x", "target += v",
        "'",           "target += v", "[:]",        "",  "{",           "",   "if (x) ",
        "target += ",  "x ? x : "};
    mh_arena *arena = mh_arena_new(NULL);
    for (size_t i = 0; i < MH_COUNT(pieces); i += 2) {
        mh_text text = mh_text_new(arena);
        for (size_t k = 0; k < 20000; k++)
            mh_text_add(&text, pieces[i + 1]);
        assert_int_equal(written_open_stan(w, "{}", MODEL("%s%s;"), pieces[i], text.data),
                         MH_BAD_INPUT);
        assert_contains(w->error.text, "nested too deeply");
    }
    mh_arena_free(arena);
    assert_int_equal(
        written_open_stan(w, "{}",
                          "functions { real f(real y) { return y < 1 ? y : f(y / 2); } }" MODEL(
                              "target += f(x);")),
        MH_BAD_INPUT);
    assert_contains(w->error.text, "the data must decide where a recursion ends");
    assert_contains(w->error.text, "reached from this call");
}

static const struct {
    const char *declarations, *data, *place, *message;
} bad_data[] = {
    {"int n;", "{m: 1}", "model.stan:1:12", "'n'"},
    {"int n;", "{n: 1.5}", "data.yaml:1:5", "n is 1.5; it is declared int"},
    {"vector[2] y;", "{y: [1, 2, 3]}", "model.stan:1:18",
     "3 values for 'y'; it is declared as vector[2]"},
    {"matrix[2, 3] m;", "{m: [[1, 2], [3, 4], [5, 6]]}", "model.stan:1:21", "3 by 2 values"},
    {"array[2] int<upper=1> y;", "{y: [1, 2]}", "data.yaml:1:9", "y[2] is 2; it must be at most 1"},
    {"tuple(real, int) t;", "{t: {1: 0}}", "data.yaml:1:5", "has no member \"2\""},
    {"tuple(real, int) t;", "{t: [1, 2]}", "data.yaml:1:6", "'t' has no tuple here"},
    {"array[2] tuple(real, vector<lower=0>[2]) a;", "{a: [{1: 0, 2: [1, 2]}, {1: 0, 2: [-3, 4]}]}",
     "data.yaml:1:36", "a[2]:2[1] is -3; it must be at least 0"},
    {"simplex[2] p;", "{p: [0.5, 0.6]}", "data.yaml:1:6", "'p' is not a valid simplex"},
};

static void data_are_held_to_their_declarations(void **state) {
    written *w = *state;
    for (size_t i = 0; i < MH_COUNT(bad_data); i++) {
        assert_int_equal(written_open_stan(w, bad_data[i].data,
                                           "data { %s } parameters { real x; }",
                                           bad_data[i].declarations),
                         MH_BAD_INPUT);
        assert_contains(w->error.text, bad_data[i].place);
        assert_contains(w->error.text, bad_data[i].message);
    }
    assert_ok(written_open_stan(w, "{one: 3, column: [1, 2]}",
                                "data { vector[1] one; matrix[2, 1] column; vector[0] absent; }"
                                "parameters { real x; }"),
              &w->error);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        WRITTEN_TEST(bad_syntax_is_refused),
        WRITTEN_TEST(bad_meaning_is_refused),
        WRITTEN_TEST(limits_are_stated),
        WRITTEN_TEST(deep_programs_do_not_overflow_the_stack),
        WRITTEN_TEST(data_are_held_to_their_declarations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
