# For tests that compare a run with exact values.

# meets CHECKS [FILE...]: summary.json, and each other file, passes those filters of exact.jq.
meets() {
    jq -s -L "$ROOT/tests/cli" "include \"exact\"; .[0] // error(\"no summary\"), .[1:][] | $1" \
        summary.json "${@:2}" >/dev/null
}
