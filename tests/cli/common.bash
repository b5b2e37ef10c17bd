# Loaded by every command-line test. Each test starts in an empty directory of its own.

bats_require_minimum_version 1.5.0

ROOT=$(cd "$BATS_TEST_DIRNAME/../.." && pwd)
export ROOT MHSAMPLE=${MHSAMPLE:-$ROOT/build/mhsample}

setup() {
    cd "$BATS_TEST_TMPDIR" || return
}

mhsample() {
    "$MHSAMPLE" "$@"
}

# contains TEXT PART
contains() {
    [[ $1 == *"$2"* ]] || {
        echo "\"$2\" is not in: $1" >&2
        return 1
    }
}

# holds FILE JQ-CONDITION
holds() {
    jq -e "$2" "$1" >/dev/null || {
        echo "$1 does not meet: $2" >&2
        return 1
    }
}
