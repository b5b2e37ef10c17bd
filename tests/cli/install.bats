# The goals of the Makefile. tests/external/install.bats builds and installs from nothing.

load common

# make_in_root ARGUMENT..., with the program under test and no building.
make_in_root() {
    MAKEFLAGS='' make -s -C "$ROOT" BUILD="$BATS_TEST_TMPDIR/build" PROGRAM="$MHSAMPLE" -o "$MHSAMPLE" "$@"
}

@test "the installed examples run where they are, and uninstall leaves only the user's files" {
    prefix="$PWD/my prefix"
    make_in_root install PREFIX="$prefix"
    examples=$prefix/share/mhsample/configs
    for spec in "$examples"/{gamma_product,orings,command/python}.yaml; do
        "$prefix/bin/mhsample" check "$spec" --set N=2 --threads 1 >check.json
    done
    (cd "$examples/plugin" && eval "$(sed -n 's/^# First: //p' target.yaml)")
    "$prefix/bin/mhsample" check "$examples/plugin/target.yaml" >check.json
    holds check.json '.parameters == ["mu", "sigma"]'
    cmp "$prefix/share/mhsample/spec.schema.json" <(mhsample schema)

    make_in_root uninstall PREFIX="$prefix"
    [[ $(find "$prefix" ! -type d) == "$examples/plugin/readings.so" ]]
}

@test "DESTDIR stages files that all may read and that do not name it" {
    (umask 077 && make_in_root install DESTDIR="$PWD/stage" PREFIX=/opt/m)
    [[ $(echo stage/*/*) == stage/opt/m && -z $(find stage/opt ! -perm -444) ]]
    for page in "$ROOT"/man/*.[1-9]; do
        cmp "$page" "stage/opt/m/share/man/man${page##*.}/${page##*/}"
    done
    run -1 grep -rlF "$PWD/stage" stage
    make_in_root uninstall DESTDIR="$PWD/stage" PREFIX=/opt/m
    [[ -z $(find stage ! -type d -o -name '*mhsample*') ]]
}

@test "make names a missing library and its package" {
    PKG_CONFIG_LIBDIR=$PWD PKG_CONFIG_PATH='' run -2 make_in_root libraries
    contains "$output" "library gsl is missing (Debian, Ubuntu: libgsl-dev)"
}

@test "the test runner counts a failure, a crash and a suite that breaks off" {
    cat >suite.c <<'END'
#include "support/check.h"
#include <signal.h>
#include <stdlib.h>
static void passes(void **state) { assert_null(*state); }
static void skips(void **state) { skip(); }
static void ends(void **state) { ENDING; }
int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(passes), cmocka_unit_test(skips),
                                       cmocka_unit_test(ends), cmocka_unit_test(ends)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
END
    for pair in sound:0 'failing:fail_msg("the cause")' 'crashing:raise(SIGKILL)' 'short:exit(0)'; do
        # shellcheck disable=SC2046 # several flags
        cc -I"$ROOT/src" -I"$ROOT/tests" -DENDING="${pair#*:}" suite.c -o "${pair%%:*}" \
            $(pkg-config --cflags --libs cmocka)
    done
    printf '@test %s\n' 'a { true; }' 'b { skip; }' 'c { false; }' >mixed.bats
    run -0 bash "$ROOT/tests/run.sh" ./sound
    [[ ${lines[-2]} == "1 skipped" && ${lines[-1]} == "3 passed, 0 failed" ]]
    # bats puts its internals first on the path, and they are no command for a run of its own.
    PATH=${PATH#"$BATS_LIBEXEC:"} run -1 bash "$ROOT/tests/run.sh" ./{sound,failing,crashing,short,mixed.bats}
    [[ ${lines[-1]} == "7 passed, 5 failed" ]]
    contains "$output" "the cause"
}
