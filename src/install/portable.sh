#!/bin/sh
# Usage: portable.sh PREFIX OBJECT...
# Makes the installation in PREFIX need no library of the system's. $LINK is the compiler with its
# options, $ARCHIVE is libmhsample.a, and $LIBS are its libraries. launcher.c says how the parts start.
set -eu
umask 022
prefix=$1
shift
set -- "$@" "$ARCHIVE"
own=$prefix/lib/mhsample
docs=$prefix/share/doc/mhsample
command -v dpkg-query >/dev/null || {
    echo "error: the libraries' notices come from their packages, so this needs Debian or Ubuntu" >&2
    exit 1
}
mkdir -p "$own/glibc/encodings" "$docs/licenses"

locate() {
    $LINK -print-file-name="$1"
}

# credit FILE: adds the notice of the package that FILE is from, and the licences that it cites.
credit() {
    file=$(realpath "$1")
    # dpkg may know /usr/lib as /lib.
    owner=$(dpkg-query --search "$file" 2>/dev/null || dpkg-query --search "${file#/usr}")
    package=${owner%%:*}
    install -m 644 "/usr/share/doc/$package/copyright" "$docs/licenses/$package.copyright"
    grep -o '/usr/share/common-licenses/[-.A-Za-z0-9]*[A-Za-z0-9]' "$docs/licenses/$package.copyright" |
        xargs -r install -m 644 -t "$docs/licenses"
    dpkg-query --show --showformat '  ${source:Package}=${source:Version}\n' "${owner%%: *}" >>"$docs/sources"
}

# A library goes into the program if it has an archive. Its names are then hidden, so a plugin that
# links another version of GSL, or another BLAS, gets its own.
for word in $LIBS; do
    case $word in
    -lm | -ldl | -lpthread) ;;
    -l*)
        static=$(locate "lib${word#-l}.a")
        if [ -f "$static" ]; then
            credit "$static"
            word=$static
        fi
        ;;
    esac
    set -- "$@" "$word"
done
# Before glibc 2.34 these were not empty. If ours are loaded first, a plugin cannot bring in the
# system's, which fit no libc but their own.
$LINK "$@" -s -Wl,--exclude-libs,ALL,--no-as-needed -l:libpthread.so.0 -l:libdl.so.2 -l:librt.so.1 \
    -l:libutil.so.1 -o "$own/mhsample"

loader=$(LC_ALL=C readelf --program-headers "$own/mhsample" | sed -n 's/.*interpreter: \(.*\)]$/\1/p')
install "$loader" "$own/glibc/ld.so"
credit "$loader"
for name in libc.so.6 libm.so.6 libpthread.so.0 libdl.so.2 librt.so.1 libutil.so.1 libmvec.so.1 \
    libresolv.so.2 libanl.so.1 libnsl.so.1; do
    library=$(locate $name)
    [ ! -f "$library" ] || install -m 644 "$library" "$own/glibc" # some processors have no libmvec
done
for name in gconv-modules CP1252.so UTF-16.so UTF-32.so; do
    install -m 644 "$(locate gconv/$name)" "$own/glibc/encodings"
done
for library in $(ldd "$own/mhsample" | awk '$2 == "=>" { print $3 }'); do
    [ ! -e "$own/glibc/${library##*/}" ] || continue
    install -m 644 "$library" "$own"
    credit "$library"
done

$LINK -DMH_SYSTEM_LOADER="\"$loader\"" src/install/launcher.c "$ARCHIVE" -static -s \
    -o "$prefix/bin/mhsample"

{
    sh src/install/copyright.sh
    cat <<END

This tarball also holds libraries, in lib/mhsample and within the programs.
Their notices and licences, the GPL among them, are in the folder licenses.
They are unchanged from $(sed -n 's/^PRETTY_NAME="\(.*\)"/\1/p' /etc/os-release), where
"apt-get source" gets the source of each:

END
    sort -u "$docs/sources"
} >"$docs/copyright"
rm "$docs/sources"
