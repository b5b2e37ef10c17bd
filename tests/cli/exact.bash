# For tests that compare a run with exact values.

# meets CHECKS: summary.json passes those filters of exact.jq.
meets() {
    jq -e -L "$ROOT/tests/cli" "include \"exact\"; $1" summary.json >/dev/null
}
