# Installing from the tarball, which is built from nothing, and from the package and a clone.

load ../cli/common

setup_file() {
    unset MAKEFLAGS MAKELEVEL BUILD PREFIX DESTDIR
    export CFLAGS=-O0 # which builds several times as fast
    cd "$BATS_FILE_TMPDIR" || return
    make -s -C "$ROOT" dist BUILD="$PWD"
    mkdir source
    tar -xzf mhsample-*.tar.gz -C source --strip-components=1
    export SOURCE=$PWD/source
}

teardown() {
    [[ ! -e $BATS_TEST_TMPDIR/package-installed ]] || dpkg --purge mhsample
}

# works PREFIX, from an empty directory and with no other mhsample in reach.
works() {
    cd "$(mktemp -d -p "$BATS_TEST_TMPDIR")" || return
    PATH=$1/bin:/usr/bin:/bin bash -o pipefail -c \
        'mhsample example gamma_product | mhsample run - | jq -e ".status == \"complete\""'
    for spec in "$1"/share/mhsample/configs/*.yaml; do
        "$1/bin/mhsample" check "$spec" >check.json
    done
    cc -shared -fPIC -I"$1/include" "$1/share/mhsample/configs/plugin/stretch.c" -o stretch.so -lm
    "$1/bin/mhsample" run "$1/share/mhsample/configs/plugin/jump.yaml" --set jump.library=stretch.so
}

# installs_from TREE [MAKE-ARGUMENT]...
installs_from() {
    local prefix=$BATS_TEST_TMPDIR/prefix
    make -s -C "$1" install PREFIX="$prefix" "${@:2}"
    works "$prefix"
    make -s -C "$1" uninstall PREFIX="$prefix"
    [[ -z $(find "$prefix" ! -type d -o -name '*mhsample*') ]]
}

@test "the tarball installs, and makes a tarball of the same files" {
    installs_from "$SOURCE"
    make -s -C "$SOURCE" dist
    diff <(tar -tzf "$BATS_FILE_TMPDIR"/mhsample-*.tar.gz) <(tar -tzf "$SOURCE"/build/mhsample-*.tar.gz)
}

@test "the package installs, and goes without a trace" {
    ((EUID == 0)) || skip "dpkg needs root"
    ! dpkg -s mhsample >/dev/null 2>&1 || skip "a package of mhsample is already installed"
    make -s -C "$SOURCE" deb
    package=$(echo "$SOURCE"/build/mhsample_*.deb)
    contains "$(dpkg-deb --field "$package" Depends)" libgsl
    touch package-installed
    dpkg --install "$package"
    files=$(dpkg --listfiles mhsample | grep mhsample)
    contains "$files" /usr/share/man/man1/mhsample.1.gz
    # The package is read, as a small system may be set to install no documents.
    notice=$(dpkg-deb --fsys-tarfile "$package" | tar -xO ./usr/share/doc/mhsample/copyright | tr '\n' ' ')
    for words in 'General Public License, version 3 or later' common-licenses/GPL-3 Hoadley Gaver; do
        contains "$notice" "$words"
    done
    for file in "$SOURCE"/data/*.csv; do
        contains "$notice" "${file##*/}: "
    done
    works /usr
    dpkg --remove mhsample
    for file in $files; do
        [[ ! -e $file ]]
    done
}

@test "a clone installs, and the tarball has all of its files" {
    [[ -e $ROOT/.git ]] || skip "this is no git repository"
    git clone -q "file://$ROOT" clone
    [[ -z $(comm -23 <(git -C clone ls-files | sort) <(cd "$SOURCE" && find . ! -type d -printf '%P\n' | sort)) ]]
    # So the tarball's build has shown that they are enough.
    installs_from "$PWD/clone" PROGRAM="$MHSAMPLE" -o "$MHSAMPLE"
}
