#!/usr/bin/env bats

load common

# draws ROWS CHAINS NAME=EXPRESSION...: a long table. An awk expression may use z (independent
# standard normal), y (autoregressive), chain and row. Every awk draws the same numbers.
draws() {
    local rows=$1 chains=$2 names=chain,draw values=chain,row word
    for word in "${@:3}"; do
        names+=,${word%%=*}
        values+=",(${word#*=})"
    done
    LC_ALL=C awk -v OFS=, -v OFMT=%.17g -v state=1 "
        function uniform() { return (state = state * 48271 % 2147483647) / 2147483647 }
        function normal() { return sqrt(-2 * log(uniform())) * cos(6.283185307 * uniform()) }
        BEGIN {
            print \"$names\"
            for (chain = 1; chain <= $chains; chain++)
                for (row = 1; row <= $rows; row++) {
                    z = normal(); y = 0.5 * y + normal()
                    print $values
                }
        }"
}

# summarise ARGUMENT...: into s.json. jq would take NaN and Infinity, so they are looked for here.
summarise() {
    mhsample summary --quiet "$@" >s.json
    jq -e .parameters s.json >/dev/null
    run ! grep -qiE '[:,[][[:space:]]*-?(nan|inf)' s.json
}

# warned CODE PART: s.json has that warning, and its message has that part.
warned() {
    holds s.json "any(.warnings[]; .code == \"$1\" and (.message | contains(\"$2\")))"
}

sample() {
    echo '{target: {type: normal, mean: [0, 5], sd: [1, 2]}, M: 400, M0: 100, N: 3, seed: 1,
           jump: {type: gaussian_random_walk, sd: 2}}' | mhsample run - --quiet "$@" >/dev/null
}

@test "a run's directory and each export give the figures of its summary.json" {
    sample -o r --set thin=3 --set 'output.export=[csv, stan, coda]'
    summarise r
    diff <(jq -S 'del(.timing)' r/summary.json) <(jq -S . s.json)
    for path in r/chains.csv r/stan r/coda r/coda/CODAindex.txt; do
        summarise "$path"
        diff <(jq .parameters r/summary.json) <(jq .parameters s.json)
    done
    # shellcheck disable=SC2002  # a pipe cannot be read twice, as a file can
    cat r/chains.npy | summarise - --burn-in 34
    diff <(jq .parameters r/summary.json) <(jq .parameters s.json)
}

@test "--burn-in counts a run's iterations, and --quantiles replaces its quantiles" {
    sample -o r --set thin=3
    sample -o wanted --set thin=3 --set M0=250 --set 'quantiles=[0, 10, 100]'
    for path in r r/chains.csv; do
        summarise "$path" --burn-in 250 --quantiles 0,10,100
        diff <(jq .parameters wanted/summary.json) <(jq .parameters s.json)
    done
    run -2 mhsample summary r --burn-in 401
    contains "$output" "cannot exceed the chains' length, 400"
    run -2 mhsample summary r --burn-in -1
    contains "$output" "--burn-in"
    run -2 mhsample summary r --quantiles 5,101
    contains "$output" "'101'"
}

@test "a live run gives its whole rows" {
    sample -o r
    sample -o wanted --set M=399
    jq '.status = "running" | .iterations = 1 | .accepted = [0, 0, 0]' r/run.json >live.json
    mv live.json r/run.json
    truncate -s -5 r/chains.npy
    summarise r
    holds s.json '.status == "running"'
    diff <(jq '.parameters, .acceptance' wanted/summary.json) <(jq '.parameters, .acceptance' s.json)
}

@test "what is no run is refused with the way out" {
    mkdir -p sharded/shards
    run -2 mhsample summary sharded
    contains "$output" "mhsample merge sharded"
    run -2 mhsample summary absent
    contains "$output" "absent: No such file"
    sample -o r
    run -2 mhsample summary r r
    contains "$output" "give it alone"
    echo damaged >r/chains.npy
    run -2 mhsample summary r
    contains "$output" "r/chains.npy"
}

@test "a matrix is ambiguous until --layout is given" {
    draws 50 1 a=z b=y c=z+y | tail -n +2 | cut -d, -f3- >m.csv
    run -2 mhsample summary m.csv
    contains "$output" "ambiguous"
    contains "$output" "--layout chains"
    summarise m.csv --layout chains
    holds s.json '.N == 3 and (.parameters | keys) == ["x"]'
    summarise - --layout parameters <m.csv
    holds s.json '.N == 1 and (.parameters | length) == 3'
}

@test "constant chains are never converged" {
    draws 500 4 same=1.5 own=chain >c.csv
    summarise c.csv
    holds s.json '.converged == false and all(.parameters[]; .rhat_rank == null and .ess_bulk == null)'
    holds s.json '[.warnings[].message] | any(contains("same")) and any(contains("own"))'
    run -3 mhsample summary c.csv --strict
}

@test "one frozen chain among healthy ones is named" {
    draws 1000 4 'a=chain == 3 ? 0.1 : z' | summarise -
    holds s.json '.converged == false'
    warned stuck_chain "chain 3"
}

@test "one healthy chain alone has a split R-hat and an ESS" {
    draws 2001 1 a=z | cut -d, -f3 | summarise -
    holds s.json '.parameters.a | .Rhat == null and .rhat_rank > 0.99 and .rhat_rank < 1.01 and .ess_bulk > 1400'
}

@test "scale changes no diagnostic, and NaN or infinity spoils only its own column" {
    draws 301 4 a=y 'tiny=y * 2 ^ -70' 'huge=y * 2 ^ 70' 'least=z > 0 ? "5e-324" : 0' \
        'not_a_number=row == 7 ? "nan" : y' 'infinite=row == 9 ? "-inf" : y' | summarise -
    holds s.json '.parameters | [.a, .tiny, .huge | [.Rhat, .Neff, .rhat_rank, .ess_bulk, .ess_tail,
        .geweke_z[]]] | transpose | all(.[0] != null and (max - min) <= 1e-9 * (max | fabs))'
    holds s.json '.parameters | .not_a_number.mean == null and .infinite.mean == null'
    holds s.json '.parameters.least.quantiles[2] > 0'
}

@test "independent ties have an R-hat near 1 and an ESS near their count" {
    draws 1000 4 'coin=z > 0' | summarise -
    holds s.json '.parameters.coin | (.rhat_rank - 1 | fabs) < 0.01 and (.ess_bulk / 4000 - 1 | fabs) < 0.2'
}

@test "unequal chains are cut to the shortest, and a torn line is left out" {
    draws 120 1 a=z b=y >long.csv
    head -n 98 long.csv >short.csv
    printf '1,98,0.5' >>short.csv
    summarise long.csv short.csv
    warned unequal_lengths "short.csv has 97 draws and long.csv has 120"
    warned truncated_file short.csv
    holds s.json '.M == 97 and .N == 2'
}

@test "0 to 3 kept draws give strict JSON" {
    draws 3 2 a=z >c.csv
    for burn_in in 0 1 2 3; do
        summarise c.csv --burn-in $burn_in
        holds s.json '.converged == false and .parameters.a.ess_bulk == null and (.warnings | length) > 0'
    done
    holds s.json '.parameters.a.mean == null'
}

@test "2,000 parameters are summarised" {
    awk 'BEGIN { srand(1); for (row = 0; row <= 12; row++) for (i = 1; i <= 2000; i++)
        printf "%s%s", row ? rand() : "p" i, i < 2000 ? "," : "\n" }' >wide.csv
    summarise wide.csv
    holds s.json '(.parameters | length) == 2000 and all(.parameters[]; .mean > 0 and .mean < 1)'
}

@test "chains that take turns in a table are not taken for thinned ones" {
    printf '%s\n' chain,burn_in,a 2,1,1 1,1,2 2,0,3 1,0,4 2,0,5 1,0,6 >c.csv
    summarise c.csv
    holds s.json '.thin == 1 and .M == 3 and .M0 == 1'
}

@test "columns headed nan and inf keep their names" {
    printf '.chain,.iteration,nan,inf\n1,1,1.5,4\n1,2,2.5,6\n' >c.csv
    summarise c.csv
    holds s.json '.parameters.nan.mean == 2 and .parameters.inf.mean == 5'
}

@test "mass that no double can reach is not called converged" {
    # 8% of the first lies within 1e-16 of 1, and half of the second below the least double.
    for target in 'beta, a: 0.05, b: 0.05' 'gamma, shape: 0.001, rate: 0.001'; do
        echo "target: {type: $target}" | mhsample run - --seed 1 >summary.json
        holds summary.json '(.converged | not) and
            any(.warnings[]; .code == "beyond_precision" and (.message | test("x .at [01]")))'
    done
    # Milder poles, a narrow target far from 0, and a derived column that rounds to its bound.
    for target in 'beta, a: 0.3, b: 0.3' 'gamma, shape: 0.05, rate: 1' 'normal, mean: 1e12, sd: 0.05' \
        'normal, sd: 12'; do
        echo "{target: {type: $target}, derived: {p: inv_logit(x)}}" |
            mhsample run - --seed 1 >summary.json
        holds summary.json '.converged'
    done
}

@test "a simplex whose largest element rounds to 1 has lost no mass" {
    echo 'parameters { simplex[3] p; } model { p ~ dirichlet([5, 0.05, 0.05]); }' >m.stan
    echo 'target: {type: stan, file: m.stan}' | mhsample run - --seed 1 >s.json
    # The second element is beta(0.05, 5.05), whose median is 1.22e-7.
    holds s.json '.converged and (.parameters["p[2]"].quantiles[1] | . > 6e-8 and . < 2.5e-7)'
}

@test "a copy of a file bars the verdict" {
    for file in 1 2 3; do
        draws 3000 1 a=z | sed -n "1p; $((file * 1000 - 998)),+999p" >$file.csv
    done
    summarise 1.csv 2.csv 3.csv --strict
    cp 2.csv again.csv
    summarise 1.csv 2.csv 3.csv again.csv
    holds s.json '.converged == false'
    warned identical_chains 'chain 4 is a copy of chain 2'
}

# on_terminal ARGUMENT...: what the program prints where its standard output is a terminal.
on_terminal() {
    NO_COLOR=1 python3 -c 'import pty, sys; pty.spawn(sys.argv[1:])' "$MHSAMPLE" "$@" </dev/null | tr -d '\r'
}

@test "on a terminal a long vector is folded to its first and worst elements" {
    local columns=('a=z') i
    for i in {1..40}; do
        columns+=("x[$i]=normal() + ($i == 17 || $i == 33) * chain")
    done
    draws 400 4 "${columns[@]}" 'b[1]=y' 'b[2]=z + y' >wide.csv
    on_terminal summary wide.csv --quiet >folded
    for name in a 'x[1]' 'x[3]' 'x[17]' 'x[33]' 'b[2]'; do
        contains "$(<folded)" $'\n'"$name "
    done
    contains "$(<folded)" '... 34 more of x; --all shows them'
    [[ $(grep -c '^x' folded) == 6 ]]
    [[ $(on_terminal summary wide.csv --quiet --all | grep -c '^x') == 40 ]]
    [[ $(mhsample summary wide.csv --quiet --format table | grep -c '^x') == 40 ]]
}

@test "a run's computed constants raise no warning, and its table folds too" {
    echo 'parameters { vector[20] x; } transformed parameters { vector[20] y = x; real c = 3; }
          model { x ~ std_normal(); }' >m.stan
    echo '{target: {type: stan, file: m.stan}, seed: 1, output: {export: []}}' >m.yaml
    [[ $(on_terminal run m.yaml -o run --quiet | grep -c '^[xy]') == 12 ]]
    holds run/summary.json '.converged and .warnings == [] and (has("fixed_parameters") | not)
        and (.parameters | length == 41 and .["y[7]"] == .["x[7]"] and .c.mean == 3)'
    [[ $(on_terminal run m.yaml -o run --resume --quiet --all | grep -c '^[xy]') == 40 ]]
}
