# The schema in python-jsonschema, which must agree with `mhsample check`.

load ../cli/common

# Prints those of the files that the schema refuses.
refused() {
    mhsample schema >schema.json
    /usr/bin/python3 - "$@" <<'END'
import json, sys, jsonschema, yaml
schema = json.load(open("schema.json"))
jsonschema.Draft7Validator.check_schema(schema)
for name in sys.argv[1:]:
    if not jsonschema.Draft7Validator(schema).is_valid(yaml.safe_load(open(name))):
        print(name)
END
}

@test "the schema takes every example, and its resolved spec" {
    for spec in "$ROOT"/configs/*.yaml; do
        mhsample check "$spec" | jq .spec >"${spec##*/}"
    done
    run -0 refused "$ROOT"/configs/*.yaml "$ROOT"/configs/*/*.yaml ./*.yaml
    [[ -z $output ]]
}

@test "the schema takes the other ways of writing a value" {
    split -l 1 - right- <<'END'
{target: normal, M: 1e4, N: 1_0, M0: null, jump: null, convergence: null}
{target: {type: normal, mean: -1e-3, sd: [1, 2]}, tempering: off, quantiles: 50}
{target: normal, M: auto, M0: auto, thin: auto, output: {burn_in: false, columns: [x], export: auto}}
{target: cauchy, tempering: auto, search: off, output: {export: stan, dir: 2026}}
{target: {type: gamma, shape: "2"}, tempering: {betas: [1, 0.5]}, start: {x: 1}}
{target: normal, jump: {type: blocks, blocks: [{type: slice, parameters: x}]}}
END
    for spec in right-*; do
        mhsample check "./$spec" >check.json
    done
    run -0 refused right-*
    [[ -z $output ]]
}

@test "the schema refuses wrong names and forms" {
    split -l 1 - wrong- <<'END'
[normal]
{M: 100}
{target: null}
{target: norml}
{target: gamma}
{target: {shape: 2}}
{target: {type: gama, shape: 2}}
{target: {type: gamma}}
{target: {type: gamma, shape: 2, sd: 1}}
{target: {type: gamma, shape: [2]}}
{target: {type: gamma, shape: two}}
{target: normal, chains: 4}
{target: normal, M: 10.5}
{target: normal, M: automatic}
{target: normal, N: auto}
{target: normal, N: -1}
{target: normal, jump: uniform_random_walk}
{target: normal, jump: {type: slice, sd: 1}}
{target: normal, jump: {type: blocks, blocks: [{type: slic, parameters: x}]}}
{target: normal, convergence: {stop: 1}}
{target: normal, tempering: {rungs: 4}}
{target: normal, tempering: true}
{target: normal, search: true}
{target: normal, output: {folder: a}}
END
    for spec in wrong-*; do
        run -2 mhsample check "./$spec"
    done
    diff <(refused wrong-*) <(printf '%s\n' wrong-*)
}
