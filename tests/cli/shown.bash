# What the documents show, run as a reader would run it.
#
# Every .EX block of a man page and every ```sh block of the README is commands for bash. A block
# of any kind is instead saved as a file if the line before it is `.\" file: NAME` in a man page, or
# `<!-- file: NAME -->` in the README. The README's lines that begin with `sh .ci/setup` install
# packages, and are left to .ci/run.

# script_of DOCUMENT
script_of() {
    awk '
        inside && /^(\.EE|```)$/ { if (file) print "END_OF_SHOWN_FILE"; inside = 0; file = ""; next }
        inside && roff { gsub(/\\-/, "-"); gsub(/\\\(aq/, "\047"); gsub(/\\&/, ""); gsub(/\\e/, "\\") }
        inside { if (wanted && !/^sh \.ci\/setup/) print; next }
        /^(\.EX|```)/ {
            inside = 1
            roff = /^\.EX/
            wanted = roff || file || /^```(sh|bash)$/
            if (file) print "cat >" file " <<\047END_OF_SHOWN_FILE\047"
            next
        }
        { file = /^(\.\\"|<!--) file: / ? $3 : "" }' "$1"
}

# run_shown DOCUMENT, in the working directory, as if mhsample were installed.
run_shown() {
    script_of "$1" >shown.sh
    PATH=$(dirname "$MHSAMPLE"):$PATH CPATH=$ROOT/src/plugin bash -ex -o pipefail shown.sh >shown.out
}
