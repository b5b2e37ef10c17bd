# The completion scripts, by pressing Tab in a real bash and a real zsh.

load ../cli/common

# completes LOADING SHELL...: in that shell, each line of the table below becomes its other half.
completes() {
    mkdir runs
    touch 'my spec.yaml' runs.txt
    cat >table <<'END'
sum|summary
my|my spec.yaml
run my|run my spec.yaml
run --time|run --time-limit
run --format t|run --format table
run --format=j|run --format=json
run -o ru|run -o runs
run --set jump.half|run --set jump.half_width
run --set M=9 my|run --set M=9 my spec.yaml
a.yaml --res|a.yaml --resume
check --res|check --res
summary runs.txt my|summary runs.txt my spec.yaml
export --to co|export --to coda
merge ru|merge runs
list ju|list jumps
example six|example six_states
completion z|completion zsh
END
    cut -d'|' -f1 table | python3 "$BATS_TEST_DIRNAME/press_tab.py" "$@"
    diff <(cut -d'|' -f2 table) <(sed 's|[=/]$||' completed)
}

@test "bash completes" {
    mhsample completion bash >script
    completes 'source ./script' bash --norc --noprofile
}

@test "zsh completes from its function path" {
    mhsample completion zsh >_mhsample
    completes "fpath+=$PWD; autoload compinit; compinit -u -D" zsh -f
}

@test "zsh completes from a sourced script" {
    mhsample completion zsh >script
    completes 'autoload compinit; compinit -u -D; source ./script' zsh -f
}
