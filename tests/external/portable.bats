# The portable tarball: on this system, and as a user with no rights in roots that lack our libraries.

load ../cli/common
load ../cli/runs

HOUSE='/home/some one/my programs'

setup_file() {
    unset MAKEFLAGS MAKELEVEL
    local build
    build=$(realpath --relative-to="$ROOT" "${MHSAMPLE%/*}")
    make -s -C "$ROOT" portable BUILD="$build"
    TARBALL=${MHSAMPLE%/*}/$(ls "${MHSAMPLE%/*}/portable").tar.gz
    export TARBALL
}

# Each test is in the examples of an unpacked tarball, in what may be made the root.
setup() {
    BARE=$BATS_TEST_TMPDIR/root
    mkdir -p "$BARE$HOUSE" "$BARE/links"
    tar -xzf "$TARBALL" -C "$BARE$HOUSE" --strip-components=1
    ln -s "..$HOUSE/bin/mhsample" "$BARE/links/sampler"
    cd "$BARE$HOUSE/share/mhsample/configs" || return
    chmod 777 .
}

# inside [NAME=VALUE]... COMMAND...: runs in the root, here, with no other variables.
inside() {
    local settings=()
    while [[ $1 == *=* ]]; do
        settings+=("$1")
        shift
    done
    env -i "${settings[@]}" "$(command -v unshare)" --root="$BARE" --wd="${PWD#"$BARE"}" \
        --setuid=65534 --setgid=65534 "$@"
}

# agrees SPEC [NAME=VALUE]...: in the root, SPEC gives what the ordinary build gives here.
agrees() {
    rm -rf ordinary portable
    inside "${@:2}" /links/sampler run "$1" -o portable --quiet >portable.json
    env "${@:2}" "$MHSAMPLE" run "$1" -o ordinary --quiet >ordinary.json
    same_draws ordinary portable
}

# Compiles the example plugins by the lines that their specs give.
compile_plugins() {
    sed -n 's/^# First: //p' plugin/*.yaml | (cd plugin && sh -e)
}

# Gives the root a shell, and a C library that says that it is older than the tarball's.
add_old_system() {
    local file
    for file in /bin/sh /usr/bin/env $(ldd /bin/sh /usr/bin/env | grep -o '/[^ ]*\.so[^ ]*'); do
        install -D "$file" "$BARE$file"
        [[ $file != */ld-* ]] || sed -i 's/release version 2\.../release version 2.28/' "$BARE$file"
    done
}

@test "in an empty root, it gives the ordinary build's bits on each code path" {
    ((EUID == 0)) || skip "chroot needs root"
    agrees orings.yaml
    agrees gamma_product.yaml MHSAMPLE_CODE_PATH=baseline
    holds portable.json '.code_path != "avx2" and .code_path != "avx512"'
}

@test "in an empty root, it loads plugins and decodes what Windows saves" {
    ((EUID == 0)) || skip "chroot needs root"
    compile_plugins
    agrees plugin/target.yaml
    agrees plugin/jump.yaml
    for encoding in UTF-16 WINDOWS-1252; do
        { echo '# 20 °C' && cat gamma.yaml; } | iconv -f UTF-8 -t $encoding >saved.yaml
        agrees saved.yaml
    done
}

@test "on an older system, a plugin finds the user's libraries, and a command has the user's variables" {
    ((EUID == 0)) || skip "chroot needs root"
    add_old_system
    mkdir "$BARE/modules"
    cc -shared -fPIC -x c - -o "$BARE/modules/libmodule.so" <<<'int module;'
    cc -shared -fPIC -I../../../include plugin/stretch.c -o plugin/stretch.so -lm \
        -L"$BARE/modules" -Wl,--no-as-needed -lmodule
    run -2 inside /links/sampler check plugin/jump.yaml
    contains "$output" libmodule.so
    run -0 inside LD_LIBRARY_PATH=/modules LD_DEBUG=files /links/sampler check plugin/jump.yaml
    contains "$output" "calling init: $HOUSE/lib/mhsample/glibc/libc.so.6"

    echo '{M: 20, M0: 10, N: 1, start: 0, jump: {type: gaussian_random_walk, sd: 1}, target: {
        type: command, parameters: {x: {lower: -1, upper: 1}}, workers: 1,
        argv: [/bin/sh, -c, "/usr/bin/env >seen; while read x; do echo 0; done"]}}' >flat.yaml
    for variables in A=1 'GCONV_PATH=/theirs LD_LIBRARY_PATH=/modules'; do
        # shellcheck disable=SC2086 # one or two words
        inside $variables /links/sampler run flat.yaml --force --quiet >flat.json
        [[ $(grep -v '^PWD=' seen | sort | xargs) == "$variables" ]]
    done
}

@test "on this system, it takes the system's C library and none of the others, and runs Python" {
    PATH=$BARE/links:$PATH LD_DEBUG=files run -0 sampler --version
    contains "$output" "calling init: $(ldd /bin/sh | awk '/libc\.so/ { print $3 }')"
    run -1 grep -E 'calling init: /(usr/)?lib.*(gsl|yaml|cjson|sleef|xxhash|libz)' <<<"$output"
    "$BARE/links/sampler" run python/counts.yaml -o portable --quiet >portable.json
    sample python/counts.yaml ordinary
    same_draws ordinary portable
}

@test "it holds the manual, the header, the schema, completion and each library's notice" {
    cd "$BARE$HOUSE"
    diff <(find "$ROOT/man" -name '*.[1-9]' -printf '%f\n' | sort) <(find share/man -type f -printf '%f\n' | sort)
    cmp include/mhsample_plugin.h "$ROOT/src/plugin/mhsample_plugin.h"
    cmp share/mhsample/spec.schema.json <(mhsample schema)
    cmp share/bash-completion/completions/mhsample <(mhsample completion bash)
    for name in glibc gsl libyaml cjson sleef xxhash zlib; do
        grep -q "^  $name=" share/doc/mhsample/copyright
        compgen -G "share/doc/mhsample/licenses/*${name/glibc/libc6}*.copyright"
    done
    grep -q 'Version 3, 29 June 2007' share/doc/mhsample/licenses/GPL-3
    grep -q 'Version 2.1' share/doc/mhsample/licenses/LGPL-2.1
}

@test "a launcher that was copied away from the rest says so" {
    cp "$BARE/links/sampler" copy
    run -1 ./copy --version
    contains "$output" 'side by side'
}
