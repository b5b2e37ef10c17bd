# For tests that follow mhsample-tutorial(7) as its reader would.

TUTORIAL=$ROOT/man/mhsample-tutorial.7

# part_of_tutorial MACRO TITLE: a section (SH) or a subsection (SS).
part_of_tutorial() {
    awk -v heading=".$1 $2" -v macro=".$1" '$1 == ".SH" || $1 == macro { on = $0 == heading } on' "$TUTORIAL"
}

# step TITLE [STATUS]: saves that subsection's files, and runs its commands on a terminal. None may
# fail, or one with that status. They must print what the page shows.
step() {
    rm -f shown
    : >statuses
    part_of_tutorial SS "$1" >part
    [[ -s part ]]
    { echo "trap 'echo \$? >>statuses' ERR" && script_of part; } >step.sh
    PATH=$(dirname "$MHSAMPLE"):$PATH NO_COLOR=1 COLUMNS=100 \
        python3 -c 'import pty; pty.spawn(["bash", "step.sh"])' </dev/null >printed
    cat printed
    [[ $(<statuses) == "${2-}" ]]
    [[ ! -e shown ]] || python3 "$ROOT/tests/cli/tutorial.py" output shown printed
    echo "$1" >>steps
}

# walked TITLE: each subsection of that section was a step, in order, and its text has true figures.
walked() {
    part_of_tutorial SH "$1" >part
    diff <(sed -n 's/^\.SS //p' part) steps
    python3 "$ROOT/tests/cli/tutorial.py" text part
}
