# Run directories that earlier releases have left.

load common
load runs

KEPT=$ROOT/tests/fixtures

# The draws to come may differ between releases, so they are held only to the exact mean and sd,
# 4.4 / 1.7 and sqrt(4.4) / 1.7, within four standard errors. The kurtosis is 3 + 6 / 4.4.
is_right() {
    holds "$1" '.status == "complete" and (.parameters.x | .ess_bulk > 300 and
        (.mean - 4.4 / 1.7 | fabs) < 4 * .mcse_mean and
        (.sd * 1.7 / (4.4 | sqrt) - 1 | fabs) < 4 * (3.4 / 4 / ([.ess_bulk, .ess_tail] | min) | sqrt))'
}

# keeps_rows OLD NEW
keeps_rows() {
    for file in chains.npy log_density.npy acceptance.npy; do
        cmp -i 128 -n $(($(wc -c <"$1/$file") - 128)) "$1/$file" "$2/$file"
    done
}

@test "the stopped runs of every format open and resume" {
    for spec in "$KEPT"/format-*/*/spec.yaml; do
        [[ $spec != */finished/* ]] || continue
        rm -rf old && cp -r "${spec%/*}" old
        mhsample summary --quiet old >old.json
        holds old.json '.format == 1 and .status == "interrupted"'
        run -0 sample old/spec.yaml old --resume
        [[ $spec == */format-1/* || $output != *afresh* ]]
        is_right old.json
        keeps_rows "${spec%/*}" old
    done
}

@test "a finished run of format 1 is shown, read, exported and extended" {
    kept=$KEPT/format-1/finished
    cp -r "$kept" old
    sample old/spec.yaml old --resume
    cmp old.json "$kept/summary.json"
    mhsample summary --quiet old >old.json
    jq -s . old.json "$kept/summary.json" >both.json
    holds both.json 'map(.parameters[] | [.mean, .sd, .ess_bulk, .rhat_rank]) |
        [.[0:2], .[2:4] | flatten] | transpose | all(.[0] / .[1] - 1 | fabs < 1e-9)'
    mhsample report old
    mhsample export old --to csv --to stan
    cmp old/chains.csv "$kept/chains.csv"
    sample old/spec.yaml old --resume --set M=6000
    is_right old.json
    keeps_rows "$kept" old
}

@test "a spec's summary has the fields that it had in format 1" {
    for name in finished command; do
        kept=$KEPT/format-1/$name
        sample "$kept/spec.yaml" "$name" --set M=240
        jq -s . "$kept/summary.json" "$name.json" >both.json
        # These tell of moves that tuning may or may not keep.
        holds both.json 'map(del(.tuning | .components, .df, .scale, .step_size, .mean_leaps) |
            [paths | select(all(type == "string"))]) | .[0] - .[1] == []'
        holds "$name.json" '.divergences == 0'
    done
}

@test "a fixed jump of format 1 goes on as if it had never stopped" {
    export MHSAMPLE_CODE_PATH=baseline
    cp -r "$KEPT/format-1/fixed" old
    run -0 sample old/spec.yaml old --resume
    [[ -z $output ]]
    sample old/spec.yaml whole
    same_draws old whole
}

@test "a jump of format 1 is tuned afresh, once, to the same draws however the run is cut" {
    for name in hmc tuned; do
        rm -rf whole pieces
        cp -r "$KEPT/format-1/$name" whole
        cp -r whole pieces
        run -0 sample whole/spec.yaml whole --resume
        contains "$output" 'tuned afresh'
        holds whole.json '.acceptance.mean_percent > 55 and .acceptance.mean_percent < 98'
        for count in 1 2; do
            run -137 signalled KILL pieces/checkpoint $count run pieces/spec.yaml -o pieces --resume
        done
        run -75 sample pieces/spec.yaml pieces --resume --time-limit 1e-9
        run -0 sample pieces/spec.yaml pieces --resume
        [[ $output != *afresh* ]]
        same_run whole pieces
    done
}

@test "shards of format 1 are finished, merged and extended" {
    cp -r "$KEPT/format-1/sharded" old
    cp old/shards/1/spec.yaml a.yaml
    sample a.yaml old --resume --shard 2/2
    holds old.json '.status == "complete" and .N == 4 and .M == 400'
    cp -r old merged
    cp -r old apart
    sample a.yaml merged --resume --set M=6000
    is_right merged.json
    keeps_rows old merged
    for k in 1 2; do
        sample a.yaml apart --resume --set M=6000 --shard $k/2
        keeps_rows "$KEPT/format-1/sharded/shards/$k" apart/shards/$k
    done
    same_draws merged apart
}

# The plugin stands for a release whose search finds a mode that an earlier one missed.
@test "a run goes on though the search now finds other modes" {
    cat >far.c <<'END'
#include <math.h>
#include <stdlib.h>
#include "mhsample_plugin.h"
static int is_hidden;
static const char *open_model(mhsample_setup *setup, void **model) {
    is_hidden = getenv("HIDDEN") != NULL;
    setup->cost = 10;
    setup->parameter(setup, "x", 0, -1000, 1000);
    return NULL;
}
static const char *density(const void *model, void *scratch, size_t count, const double *x, double *out) {
    for (size_t i = 0; i < count; i++) out[i] = -pow(x[i] > 150 && !is_hidden ? x[i] - 300 : x[i], 2) / 2;
    return NULL;
}
const mhsample_target mhsample_plugin_target = {
    MHSAMPLE_PLUGIN_VERSION, .open = open_model, .log_density = density};
END
    ${CC:-cc} -shared -fPIC -I"$ROOT/src/plugin" far.c -o far.so -lm
    for tempering in off auto; do
        echo "{target: {type: plugin, library: far.so}, tempering: $tempering, seed: 1}" >a.yaml
        rm -rf here before
        for _ in 1 2 3; do HIDDEN=1 run -75 sample a.yaml here --resume --time-limit 1e-9; done
        cp -r here before
        run -0 sample a.yaml here --resume
        contains "$output" 'tuned afresh'
        holds here.json '.converged and (.parameters.x | (.mean - 150 | fabs) < 4 * .mcse_mean)'
        keeps_rows before here
    done
    sample a.yaml whole
    jq -s 'map(.tempering.betas | length)' before/summary.json here.json whole.json >rungs.json
    holds rungs.json '.[0] == .[1] and .[1] < .[2]'
}
