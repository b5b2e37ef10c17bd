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
    suite() {
        printf '#!/bin/sh\nprintf "%s"\n%s\n' "$2" "${3-}" >"$1"
        chmod +x "$1"
    }
    suite sound '1..3\nok 1 - a\nok 2 - b\nnot ok 3 # SKIP c\n'
    suite failing '1..2\nok 1 - a\nnot ok 2 - b\n# the cause\n'
    suite crashing '1..1\nok 1 - a\n' 'kill -KILL $$'
    suite short '1..2\nok 1 - a\n'
    run -0 bash "$ROOT/tests/run.sh" ./sound
    [[ ${lines[-1]} == "2 passed, 0 failed" ]]
    run -1 bash "$ROOT/tests/run.sh" ./sound ./failing ./crashing ./short
    [[ ${lines[-1]} == "5 passed, 3 failed" ]]
    contains "$output" "the cause"
}
