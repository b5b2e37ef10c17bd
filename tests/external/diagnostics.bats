#!/usr/bin/env bats
# The summary against R's posterior and coda, on chains too long to keep as fixtures.

load ../cli/common

@test "every figure matches posterior and coda to 1e-6" {
    Rscript "$ROOT/tests/fixtures/diagnostics/make.R" . long
    for name in usual long many weighted; do
        mhsample summary --quiet "$name.csv" >ours.json
        jq -n --slurpfile ours ours.json --slurpfile theirs "$name.json" '
            [$theirs[0] | paths(numbers) as $path
             | {$path, theirs: getpath($path), ours: ($ours[0] | getpath($path))}]
            | {compared: length,
               wrong: map(select(.ours == null or
                                 ((.ours - .theirs) | fabs) > 1e-6 * (.theirs | fabs)))}' >result.json
        cat result.json
        holds result.json '.compared > 180 and .wrong == []'
    done
}
