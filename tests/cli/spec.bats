load common
load runs

@test "check fills in the defaults, gives the starts and writes nothing" {
    spec a.yaml
    mhsample check a.yaml >check.json
    holds check.json '.spec | .M == 2000 and .N == 16 and .M0 == 1000 and .thin == 1 and
        .quantiles == [2.5, 50, 97.5] and .convergence == {rhat: 1.01, ess: 400, stop: false} and
        .output.export == ["csv"] and .seed < 9007199254740992'
    holds check.json '.parameters == ["x"] and .start[15] == [1] and (.log_density | length) == 16'
    [[ ! -e out ]]
}

@test "the defaults of M and M0 follow each other and the stop rule" {
    spec a.yaml
    mhsample check a.yaml --set M=1_01 >check.json
    holds check.json '.spec.M0 == 50'
    mhsample check a.yaml --set convergence.stop=true >check.json
    holds check.json '.spec.M == 1e7 and .spec.M0 == 1000'
}

@test "--seed comes after every --set, and those go in turn" {
    spec a.yaml 'seed: 1'
    mhsample check a.yaml --seed 3 --set seed=2 --set jump.sd=5 --set=jump.sd=0.5 >check.json
    holds check.json '.spec.seed == 3 and .spec.jump.sd == 0.5'
}

@test "a bad key is status 2, with the place and the cause, and no directory" {
    while IFS='|' read -r line place message; do
        spec a.yaml "$line"
        run -2 mhsample run a.yaml
        contains "$output" "a.yaml:$place: error: "
        contains "$output" "$message"
    done <<'END'
chains: 4|4:1|did you mean 'N'
burn_in: 4|4:1|did you mean 'M0'
start: 2|4:1|a.yaml:3:1
M0: 2000|4:5|M0 must be less than M
M: 0|4:4|M
N: 2.5|4:4|N
N: 1e12|4:4|N
M: 1e30|4:4|M
thin: 0|4:7|thin
seed: 9007199254740992|4:7|seed
quantiles: [5, 101]|4:16|from 0 to 100
quantiles: 5, 50, 95|4:12|a list in brackets
convergence: {rhat: max(1, 2)}|4:28|put a formula in quotes
convergence: {rhat: 1}|4:21|above 1
convergence: {stop: perhaps}|4:21|stop
output: {export: [cvs]}|4:19|csv
END
    spec a.yaml 'M: 9e15' 'N: 1000'
    run -2 mhsample run a.yaml
    contains "$output" "too large"
    run -2 mhsample run - <<<''
    contains "$output" "target"
    run -2 mhsample run - <<<'[1, 2]'
    contains "$output" "map of keys"
    [[ ! -e out ]]
}

@test "a start with zero density leaves no directory, even for a shard" {
    spec a.yaml
    run -2 mhsample run a.yaml --set start=-1 -o here
    run -2 mhsample run a.yaml --set start=-1 -o here --shard 1/2
    [[ ! -e here ]]
}
