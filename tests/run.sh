#!/bin/bash
# Usage: run.sh SUITE...
# Runs bats files and cmocka programs, TEST_JOBS at a time (one for each processor). Prints a line
# for each suite, all that a failing one said, and last the totals.
set -uo pipefail

# Reads a suite's log, and prints how many tests passed, failed and were skipped. A suite that
# crashes, breaks off or is empty has a failure, even if it reports none.
count() {
    awk -v status="$1" '
        /^1\.\.[0-9]+$/ { planned += substr($0, 4) }
        /^ok [0-9]/ { if (/ # skip/) skipped++; else passed++ }
        /^not ok [0-9]/ { failed++ }

        /^\[=+\] .*Running [0-9]+ test/ { planned += $(NF - 1) }
        /\[ +OK \] / { passed++ }
        /^\[ +SKIPPED \] .*listed below/ { skipped += $(NF - 3) }
        /^\[ +FAILED +\] .*listed below/ { failed += $(NF - 3) }

        END {
            if (!failed && (status || !planned || passed + skipped != planned)) failed = 1
            print passed + 0, failed + 0, skipped + 0
        }'
}

run_suite() {
    local log status passed failed skipped
    log=$(mktemp -p "$RESULTS")
    case $1 in
    *.bats) bats --tap --print-output-on-failure "$1" ;;
    *) CMOCKA_MESSAGE_OUTPUT=STDOUT "$1" ;;
    esac >"$log" 2>&1 </dev/null
    status=$?
    read -r passed failed skipped < <(count $status <"$log")
    echo "$passed $failed $skipped" >>"$RESULTS/counts"
    if ((failed)); then
        flock "$RESULTS" printf 'FAIL  %s (exit status %d)\n%s\n' "$1" $status \
            "$(sed '/^ok [0-9]/d; /^\[ *OK \]/d; s/^/      /' "$log" | tail -n 300 | cut -c -400)"
    else
        printf 'ok    %s (%d tests, %d s)\n' "$1" "$passed" $SECONDS
    fi
}

RESULTS=$(mktemp -d) || exit
trap 'rm -rf "$RESULTS"' EXIT
export RESULTS
export -f count run_suite

# shellcheck disable=SC2016 # for the inner shell
printf '%s\0' "$@" | xargs -0 -n 1 -P "${TEST_JOBS:-$(nproc)}" bash -c 'run_suite "$1"' suite
awk -v suites=$# '
    { passed += $1; failed += $2; skipped += $3 }
    END {
        failed += suites - NR
        if (skipped) print skipped " skipped"
        print passed " passed, " failed " failed"
        exit failed != 0
    }' "$RESULTS/counts"
