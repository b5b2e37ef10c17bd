#!/usr/bin/env bats

load common

sample() {
    echo '{target: {type: normal, mean: [1e9, 0], sd: [0.01, 1]}, start: [1e9, 0], seed: 1,
           jump: {type: gaussian_random_walk, sd: [0.01, 1]}, M: 200, M0: 50, N: 3,
           output: {export: []}}' | mhsample run - --quiet "$@" >/dev/null
}

@test "the CSV files hold the store, bit for bit" {
    sample -o r --set thin=2
    mhsample export r --to csv
    python3 -S - <<'END'
import array, csv
def stored(name, kind):
    return array.array(kind, open(f"r/{name}.npy", "rb").read()[128:])
draws, density = stored("chains", "d"), stored("log_density", "d")
head, *lines = csv.reader(open("r/chains.csv"))
assert head == [".chain", ".iteration", "burn_in__", "lp__", "x[1]", "x[2]"], head
assert [[float(cell) for cell in line] for line in lines] == [
    [chain + 1, 2 * row + 1, row < 25, density[i], draws[2 * i], draws[2 * i + 1]]
    for chain in range(3) for row in range(100) for i in [3 * row + chain]]
head, *lines = csv.reader(open("r/acceptance.csv"))
assert head == [".iteration", "chain1", "chain2", "chain3"], head
assert [int(cell) for line in lines for cell in line[1:]] == list(stored("acceptance", "B"))
END
}

@test "export writes what output.export does" {
    sample -o early --set 'output.export=[csv, stan, coda]'
    sample -o late
    [ ! -e late/chains.csv ]
    mhsample export late --to csv --to stan --to coda
    for name in chains.csv acceptance.csv stan coda; do
        diff -r "early/$name" "late/$name"
    done
    [ "$(grep -vc '^#' late/stan/chain-3.csv)" -eq 151 ]
}

@test "a failed export keeps the earlier file whole" {
    sample -o r
    mhsample export r --to csv
    cp r/chains.csv before.csv
    export_under_limit() (
        ulimit -f 20 # KiB: room for the 1800 numbers in binary, but not as text
        mhsample export r --to csv
    )
    run -1 export_under_limit
    contains "$output" "r/chains.csv: File too large"
    cmp r/chains.csv before.csv
    [ -z "$(find r -name '*.partial')" ]
}

@test "export needs a run and a format" {
    sample -o r
    run -2 mhsample export r
    contains "$output" "--to csv, stan or coda"
    run -2 mhsample export r --to xml
    contains "$output" "xml"
    run -2 mhsample export . --to csv
    contains "$output" "has no run.json"
}
