# For tests that stop, resume and divide runs.

# spec FILE [LINE]...: a small run of a fixed jump, with any further lines.
spec() {
    local file=$1
    shift
    printf '%s\n' 'target: {type: gamma, shape: 4.4, rate: 1.7}' \
        'jump: {type: gaussian_random_walk, sd: 2}' 'start: 1' "$@" >"$file"
}

# sample SPEC DIR [OPTION]...: runs quietly, with the summary in DIR.json.
sample() {
    "$MHSAMPLE" run "$1" -o "$2" --quiet "${@:3}" >"$2.json"
}

same_draws() {
    cmp "$1/chains.npy" "$2/chains.npy" && cmp "$1/acceptance.npy" "$2/acceptance.npy" &&
        cmp "$1/log_density.npy" "$2/log_density.npy"
}

# The same draws and, but for its timing, the same summary.
same_run() {
    same_draws "$1" "$2" && diff -I '_s":' "$1/summary.json" "$2/summary.json"
}

# Names, sizes, times and contents.
fingerprint() {
    find "$1" -type f -printf '%p %s %T@ %i\n' -exec cksum {} + | sort
}

# wait_until COMMAND...: gives up only after so long that something must hang.
wait_until() {
    local end=$((SECONDS + 600))
    until "$@"; do
        ((SECONDS < end)) || {
            echo "never true: $*" >&2
            return 1
        }
        sleep 0.01
    done
}

# preloaded FIXTURE ARGUMENT...: runs the program with that library in it.
preloaded() {
    local library=$BATS_FILE_TMPDIR/$1.so
    [[ -e $library ]] || ${CC:-cc} -shared -fPIC "$ROOT/tests/cli/fixtures/$1.c" -o "$library"
    LD_PRELOAD=$library ASAN_OPTIONS=${ASAN_OPTIONS-}:verify_asan_link_order=0 "$MHSAMPLE" "${@:2}"
}

# signalled SIGNAL PATTERN COUNT ARGUMENT...: runs the program, which gets that signal as it is
# about to put in place the COUNT-th file whose path matches the pattern.
signalled() {
    SIGNAL=$(kill -l "$1") AT_FILE=$2 AT_COUNT=$3 preloaded signal_at_rename "${@:4}"
}

# flip FILE OFFSET
flip() {
    printf '\x55\xaa' | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

# start_endless DIR [OPTION]...: a run in the background, as $pid, that has taken a checkpoint.
# The spec must be thinned enough to fit on the disk.
start_endless() {
    "$MHSAMPLE" run spec.yaml -o "$1" --set M=1e12 --threads 1 --checkpoint-every 0.01 "${@:2}" \
        >"$1.json" 2>"$1.log" 3>&- &
    pid=$!
    wait_until test -e "$1/run.json"
}

# For teardown.
end_endless() {
    if [[ -n ${pid-} && $(jobs -p) == *"$pid"* ]]; then
        kill -KILL "$pid"
        wait "$pid" || true
    fi
}

# Every jump that the program has, and tempering.
kinds() {
    "$MHSAMPLE" list jumps | jq -r '.jumps[].name'
    echo tempering
}

# Prints a spec for one of those, without M, M0 and N. A kind that it does not know fails.
spec_of_kind() {
    local target='{type: gamma, shape: 4.4, rate: 1.7}' jump=$1 keys=
    case $1 in
    gaussian_random_walk | lognormal_random_walk) keys='sd: 1' ;;
    gaussian_independence) keys='mean: 2, sd: 2' ;;
    student_t_random_walk) keys='sd: 1, df: 3' ;;
    student_t_independence) keys='mean: 2, sd: 2, df: 3' ;;
    uniform_random_walk) keys='half_width: 2' ;;
    uniform_independence) keys='lower: 0, upper: 30' ;;
    formula) keys='proposal: "lognormal(log(x), 0.5)"' ;;
    gibbs) keys='conditional: "gamma(4.4, 1.7)"' ;;
    transition_matrix)
        target='{type: categorical, weights: [1, 2]}' keys='matrix: [[0.3, 0.7], [0.6, 0.4]]'
        ;;
    blocks)
        target='{type: normal, mean: [0, 1], sd: [1, 2]}'
        keys='blocks: [{type: adaptive, parameters: ["x[1]"]}, {type: slice, parameters: ["x[2]"]}]'
        ;;
    plugin)
        ${CC:-cc} -shared -fPIC -I"$ROOT/src/plugin" "$ROOT/configs/plugin/stretch.c" -o stretch.so -lm
        keys='library: stretch.so, options: {most: 4}'
        ;;
    adaptive | slice | hmc | auto) target='{type: normal, mean: [0, 1], sd: [1, 20]}' ;;
    tempering)
        target='{type: normal_mixture, weights: [1, 2], means: [-5, 5], sds: [1, 1]}' jump=adaptive
        echo 'tempering: {temperatures: 3}'
        ;;
    *) return 1 ;;
    esac
    printf '%s\n' "target: $target" "jump: {type: $jump, $keys}" 'seed: 5' \
        'derived: {twice: 2}' 'output: {export: []}'
}
