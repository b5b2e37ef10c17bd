# What a run stores and exports, and the room that it needs.

load common
load exact
load runs

# mu is normal(1.5, sqrt(1/2)), cut off below at 1 by the constraint on `excess`.
program() {
    cat >model.stan <<'END'
data { int N; vector[N] y; real s; }
parameters { real mu; }
transformed parameters { real<lower=0> excess = mu - 1; vector[N] residual = y - mu; }
model { y ~ normal(mu, s); }
generated quantities { real total = sum(residual); real y_rep = normal_rng(mu, s); }
END
    echo '{"N": 2, "y": [1, 2]}' >readings.json
    echo '{"s": 1}' >'the sd.json'
    DATA=(--data readings.json --data 'the sd.json')
}

# with_room BYTES SPEC DIR [OPTION]...
with_room() {
    FREE_BYTES=$1 preloaded troubled_disk run "$2" -o "$3" --quiet "${@:4}" >"$3.json"
}

@test "a Stan program runs without a spec, as its spec.yaml does, and resumes" {
    program
    mhsample model.stan "${DATA[@]}" --seed 1 -q >summary.json
    meets 'converged | mean("mu"; 1.78898)'
    grep -qx 'M: auto' out/model/spec.yaml
    sample out/model/spec.yaml again
    same_run out/model again
    mhsample model.stan "${DATA[@]}" --resume --set M=5000 -q >longer.json
    holds longer.json '.M == 5000 and .seed == 1'
    mhsample check model.stan "${DATA[@]}" --set N=3 >check.json
    holds check.json '.spec.M == "auto" and .spec.convergence.stop and (.start | length) == 3'
    run -2 mhsample model.stan
    contains "$output" --data
}

@test "--data replaces a spec's data" {
    echo '{target: {type: formula, parameters: [x], data: {c: 1}, logp: c - x^2}, start: 0}' >a.yaml
    echo '{"c": 7}' >c.json
    mhsample check a.yaml --data c.json >check.json
    holds check.json '.log_density[0] == 7'
}

@test "output.columns changes no stored value of a fixed jump that is not random" {
    program
    keys=("${DATA[@]}" --seed 1 --set 'derived={twice: "2 * residual[2]"}'
        --set 'jump={type: gaussian_random_walk, sd: 1}')
    sample model.stan all "${keys[@]}"
    while IFS='|' read -r columns names; do
        sample model.stan some "${keys[@]}" --set "output.columns=$columns" --force
        holds some.json "(.parameters | keys_unsorted) == $names"
        jq -se '.[0].parameters as $all | .[1].parameters | to_entries | all(.value == $all[.key])' \
            all.json some.json
        cmp all/log_density.npy some/log_density.npy
    done <<'END'
none|["mu", "twice"]
total|["mu", "total", "twice"]
[total, excess, mu]|["mu", "excess", "total", "twice"]
["residual[1]"]|["mu", "residual[1]", "twice"]
END
}

@test "generated quantities that are not stored are not run" {
    echo 'parameters { real x; } model { x ~ normal(0, 1); }
          generated quantities { real z = x; if (x > 1) fatal_error("reached"); }' >model.stan
    run -1 sample model.stan all --seed 1
    sample model.stan none --seed 1 --set output.columns=none
}

@test "a misspelt column is refused with a suggestion, and other columns cannot be resumed" {
    program
    run -2 sample model.stan out "${DATA[@]}" --set 'output.columns=[residuals]'
    contains "$output" "did you mean 'residual'?"
    run -2 sample model.stan out "${DATA[@]}" --set 'output.columns=[none]'
    contains "$output" "no column 'none'; output.columns takes"
    sample model.stan out "${DATA[@]}" --set output.columns=none
    run -2 sample model.stan out "${DATA[@]}" --resume
    contains "$output" 'of another spec'
}

# A row of the walk is 16 chains of 2 + 1500 doubles, and its autocorrelation time is over 10.
@test "M: auto thins a bulky run, and says how to get a CSV that it passes over" {
    echo 'parameters { real x; } model { x ~ normal(0, 1); }
          generated quantities { vector[1500] z = x * linspaced_vector(1500, 1, 2); }' >model.stan
    keys=(--seed 1 --set 'jump={type: gaussian_random_walk, sd: 0.6}')
    run -0 sample model.stan wide "${keys[@]}"
    contains "$output" "'mhsample export wide --to csv' writes them"
    [[ ! -e wide/chains.csv ]]
    holds wide.json '.converged and .thin > 1'
    (($(wc -c <wide/chains.npy) < 3 * 10 ** 8))
    rm -r wide
    run -0 sample model.stan narrow "${keys[@]}" --set output.columns=none
    [[ -z $output && -e narrow/chains.csv ]]
    holds narrow.json '.converged and .thin == 1'
}

# A row of the spec is 16 chains of 17 bytes.
@test "a run of over 1 GB says so first, and how to write less" {
    spec a.yaml 'output: {export: []}'
    run -75 with_room 9000000000 a.yaml large --set M=4e6 --time-limit 1e-9
    contains "$output" 'will write about 1.1 GB; to write less, raise thin'
    run -75 with_room 9000000000 a.yaml small --set M=3e6 --time-limit 1e-9
    [[ -z $output ]]
    run -0 mhsample check a.yaml --set M=3e6 --set output.export=csv
    contains "$output" 'set output.export to []'
}

@test "a run that cannot fit is refused, and what it replaces or extends counts as room" {
    spec a.yaml 'M: 1000' 'output: {export: []}'
    mkdir new
    run -2 with_room 271999 a.yaml new/out
    contains "$output" 'needs at least 272 kB in new/out'
    [[ ! -e new/out ]]
    with_room 272000 a.yaml out
    with_room 0 a.yaml out --force
    run -2 with_room 20000 a.yaml out --resume --set M=1100
    with_room 30000 a.yaml out --resume --set M=1100
    run -2 with_room 272000 a.yaml text --set output.export=csv
    run -2 sample a.yaml huge --set M=1e15
}

@test "a run that stops by itself pauses before it would fill the disk, and goes on alike" {
    spec a.yaml 'M: auto' 'seed: 1'
    run -75 with_room 30000 a.yaml out --set jump.sd=0.5
    contains "$output" 'make room'
    holds out.json '.status == "interrupted" and .draws > 0'
    sample a.yaml out --set jump.sd=0.5 --resume
    sample a.yaml whole --set jump.sd=0.5
    same_run whole out
}
