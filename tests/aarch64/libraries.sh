#!/bin/sh
# Usage: libraries.sh FOLDER PACKAGE...
# Unpacks Debian's arm64 PACKAGEs in FOLDER, and the source of its GSL in FOLDER/gsl. apt keeps its
# lists there too, so this needs no root and changes nothing else.
set -eu
rm -rf "$1"
mkdir -p "$1/apt/lists/partial" "$1/apt/archives/partial" "$1/gsl"
cd "$1/apt"
shift
: >status

# Of this machine's sources, only Debian's own.
# shellcheck disable=SC2016 # apt's variables
apt-get indextargets --format '$(REPO_URI) $(RELEASE) main' 'Origin: Debian' | sort -u |
    sed 's/.*/deb &\ndeb-src &/' >sources.list
[ -s sources.list ] || {
    echo "error: apt knows no source of Debian's packages; this needs Debian, and apt-get update" >&2
    exit 1
}

apt_get() {
    apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Acquire::Retries=3 \
        -o Acquire::Languages=none -o Dir::State="$PWD" -o Dir::State::status="$PWD/status" \
        -o Dir::Etc::SourceList="$PWD/sources.list" -o Dir::Etc::SourceParts=/dev/null \
        -o Dir::Cache="$PWD" -o Debug::NoLocking=1 -o APT::Sandbox::User="$(id -un)" "$@"
}

apt_get update
apt_get install --download-only --no-install-recommends "$@"
for package in archives/*.deb; do
    case ${package##*/} in
    libc6* | libc-* | linux-libc-dev*) ;; # these come with the cross compiler
    *) dpkg-deb --extract "$package" .. ;;
    esac
done
apt_get source --download-only gsl
tar -xf gsl_*.orig.tar.*z -C ../gsl --strip-components=1

cd ..
rm -r apt
# A link to an absolute path must stay within the folder.
find . -lname '/*' -exec sh -c 'ln -sfnr ".$(readlink "$1")" "$1"' link {} \;
