#!/usr/bin/env bats
# The `command` target: the line protocol, its failures, and the lives of its processes.

load common

export OMP_NUM_THREADS=1

# write_spec SHELL-TEXT [MORE-KEYS]: a spec whose target is that script.
write_spec() {
    printf '%s\n' "$1" >model.sh
    cat >spec.yaml <<EOF
target: {type: command, argv: [sh, model.sh], parameters: [x], ${2:-}}
jump: {type: gaussian_random_walk, sd: 1}
start: 0.25
N: 2
M: 20
seed: 1
EOF
}

# fails_with PART...: the run fails, and its message has every part.
fails_with() {
    run -1 --separate-stderr mhsample run spec.yaml --quiet
    for part in "command 'sh model.sh'" "$@"; do
        # shellcheck disable=SC2154 # set by run
        contains "$stderr" "$part"
    done
}

eventually() {
    for _ in $(seq 1000); do
        "$@" && return
        sleep 0.01
    done
    return 1
}

# No process that the file `pids` lists is still running.
all_ended() {
    local pid
    [[ -s pids ]] || return
    while read -r pid; do
        if grep -qs '^State:.[^Z]' "/proc/$pid/status"; then return 1; fi
    done <pids
}

@test "the Python example finds the exact posterior, and its resolved spec runs from elsewhere" {
    mhsample run "$ROOT/configs/command/python.yaml" --set M=600 -o first >summary.json
    # mu is Student's t with 9 degrees of freedom round the mean; 5 standard errors.
    holds summary.json '.parameters.mu | (.mean - 74.73 | fabs) < 5 * .mcse_mean and .mcse_mean < 0.02'
    mhsample run first/spec.yaml -o second >/dev/null
    cmp first/chains.npy second/chains.npy
}

@test "numbers go out and come back exactly, and only from within the bounds" {
    # shellcheck disable=SC2016 # for the script
    write_spec 'while read -r a b c; do echo "$c" >>seen; printf " %s\r\n" "$c"; done'
    mhsample run spec.yaml --set 'target.parameters={a: , b: {size: 2, lower: 0, upper: 1}}' \
        --set jump.sd=0.3 --set M=200 -o run >summary.json
    holds summary.json '(.parameters | keys) == ["a", "b[1]", "b[2]"] and .acceptance.mean_percent > 10'
    awk -F, 'NR > 1 && $4 "" != $7 "" { exit 1 }' run/chains.csv
    awk '$1 <= 0 || $1 >= 1 { exit 1 }' seen
}

@test "a batch that is larger than a pipe does not deadlock" {
    write_spec 'exec python3 -uc "import sys
for line in sys.stdin: print(-len(line.split()))"'
    mhsample run spec.yaml --set 'target.parameters={x: {size: 500}}' --set N=16 --set M=3 \
        -o run >/dev/null
    awk -F, 'NR > 1 && $4 != -500 { exit 1 }' run/chains.csv
}

@test "the program starts at most once a thread, gets its arguments whole, and may finish" {
    # shellcheck disable=SC2016 # for the script
    write_spec 'echo "$1" >>starts; while read -r x; do echo 0; done; echo done >>ends'
    # shellcheck disable=SC2016 # must reach the script unexpanded
    local argument='a  b; $HOME'
    mhsample run spec.yaml --set "target.argv=[sh, model.sh, '$argument']" --set N=40 --threads 2 >/dev/null
    [[ $(sort -u starts) == "$argument" ]]
    (($(wc -l <starts) <= 2))
    (($(wc -l <ends) == $(wc -l <starts)))
}

@test "nan and inf are rejections" {
    # shellcheck disable=SC2016 # for the script
    write_spec 'while read -r x; do case $x in 0.25) echo 0;; -*) echo NaN;; *) echo inf;; esac; done'
    mhsample run spec.yaml >summary.json
    holds summary.json '.acceptance.mean_percent == 0 and any(.warnings[]; .message | test("NaN"))'
}

@test "a program that is not there is bad input" {
    write_spec ''
    run -2 mhsample run spec.yaml --set 'target.argv=[./absent]' -o run
    contains "$output" "cannot start './absent'"
    [[ ! -e run ]]
}

@test "a program that dies is quoted, with its own last words" {
    write_spec 'echo "no licence" >&2; exit 7'
    fails_with "exited with status 7" "given '0.25'" "no licence"
    write_spec 'for i in 1 2 3 4 5 6 7 8 9; do read -r x; echo 0; done; read -r x; printf 1.5; kill -KILL $$'
    run -1 mhsample run spec.yaml --set N=1
    contains "$output" "killed by signal 9"
    contains "$output" "the unfinished line '1.5'"
}

@test "nonsense and extra lines are quoted" {
    write_spec 'while read -r x; do echo "hello there"; done'
    fails_with "printed 'hello there'"
    write_spec 'while read -r x; do printf "0\n42\n"; done'
    fails_with "the extra line"
    write_spec 'yes 1 | tr -d "\n"'
    fails_with "printed '1111"
}

@test "answers that are all one late fail the run, and last words do not" {
    # Each answer waits for the next point, so the number too many shows only at the end.
    # shellcheck disable=SC2016 # for the script
    write_spec 'last=0; while read -r x; do echo "$last"; last=-1; done; echo "$last"'
    fails_with "the extra line '-1'"
    [[ ! -e out/spec/summary.json ]]
    run -1 mhsample check spec.yaml
    contains "$output" "the extra line '-1'"
    write_spec 'while read -r x; do echo 0; done; echo goodbye'
    mhsample run spec.yaml >summary.json
    holds summary.json '.status == "complete"'
}

@test "a program that stalls times out, and what it started is killed" {
    write_spec 'echo $$ >>pids; sleep 100 & echo $! >>pids; printf 3; wait' 'timeout: 0.3'
    fails_with "timed out after 0.3 s" "flush"
    eventually all_ended
}

@test "a death is seen though a grandchild holds the pipe" {
    write_spec 'sleep 100 & echo $! >>pids; exit 3'
    fails_with "exited with status 3"
    eventually all_ended
}

@test "no process outlives a killed mhsample" {
    write_spec 'trap "" TERM HUP IO; echo $$ >>pids; sleep 100 & echo $! >>pids; read -r _; : >ready; wait'
    "$MHSAMPLE" run spec.yaml 3>&- &
    eventually test -e ready
    kill -KILL $!
    eventually all_ended
}

@test "Ctrl-C spares the program, so the run stops cleanly and resumes" {
    # shellcheck disable=SC2016 # for the script
    write_spec 'echo $$ >>pids; n=0
while read -r x; do
    n=$((n + 1))
    if [ $n = 100 ] && mkdir once 2>/dev/null; then kill -INT -$PPID; fi
    echo 0
done'
    # A terminal signals the whole foreground group; here mhsample leads one.
    run -75 setsid --wait "$MHSAMPLE" run spec.yaml --set M=1500 -o run
    all_ended
    mhsample run spec.yaml --set M=1500 -o run --resume >/dev/null
    mhsample run spec.yaml --set M=1500 -o whole >/dev/null
    cmp run/chains.npy whole/chains.npy
}

@test "reading a finished run executes nothing" {
    write_spec ': >started; while read -r x; do echo 0; done'
    mhsample run spec.yaml -o run >/dev/null
    rm started
    mhsample summary run >/dev/null
    mhsample export run --to coda
    mhsample report run -o page.html
    [[ ! -e started ]]
}

@test "the draws do not depend on the threads" {
    write_spec 'exec python3 -uc "import sys
for line in sys.stdin: print(-abs(float(line)))"'
    for threads in 1 3; do
        mhsample run spec.yaml --set N=20 --threads $threads -o $threads >/dev/null
    done
    cmp 1/chains.npy 3/chains.npy
}

@test "the program is not asked where a prior is zero, and its answers are the likelihood" {
    # shellcheck disable=SC2016 # for the script
    write_spec 'while read -r a b; do echo "$a $b" >>seen; echo 3; done' 'data: {top: 4}'
    mhsample run spec.yaml --set M=200 -o run \
        --set 'target.parameters={a: {prior: "uniform(0, top)"}, b: {prior: "uniform(0, 2 * a)"}}' >/dev/null
    awk '$1 <= 0 || $1 >= 4 || $2 < 0 || $2 > 2 * $1 { exit 1 }' seen
    awk -F, 'NR > 1 && ($4 - 3 + log(8 * $5))^2 > 1e-20 { exit 1 }' run/chains.csv
}
