# The manual is held to the code's tables, and what it shows is run.

load common
load exact
load shown

# section PAGE HEADING, with plain hyphens.
section() {
    sed -n "/^\.SH $2\$/,/^\.SH /{s/\\\\-/-/g;p;}" "$ROOT/man/$1"
}

# The words that standard input sets in bold, one a line.
bold() {
    sed -nE 's/^\.B[RI]? //p; s/.*\\fB([^\\]*).*/\1/p' | tr -cs 'A-Za-z0-9_-' '\n'
}

# The bold words of the tags of standard input's entries.
tags() {
    sed -n '/^\.TP/{n;p;}' | bold
}

# entry NAME: the entries of standard input whose tag has that word.
entry() {
    awk -v name="$1" '/^\.S[HS]/ { on = 0 } tagged { on = $0 " " ~ " " name " " } on; { tagged = /^\.TP/ }'
}

# all_in WHAT WORDS: each line of standard input, which is not empty, is a line of WORDS.
all_in() {
    local asked missing
    asked=$(sort -u)
    missing=$(grep -vxFf <(echo "$2") <<<"$asked" | xargs)
    [[ -n $asked && -z $missing ]] || {
        echo "$1 lacks: $missing" >&2
        return 1
    }
}

commands() {
    mhsample --help | sed -n 's/^  \([a-z][a-z]*\) .*/\1/p'
}

options_of() {
    mhsample "$1" --help | sed -nE 's/^  (-., |    )(--[a-z-]+).*/\2/p' | grep -vx -- --help || true
}

@test "the manual has exactly the commands" {
    diff <(commands | sort) <(section mhsample.1 COMMANDS | tags | sort)
    commands | all_in SYNOPSIS "$(section mhsample.1 SYNOPSIS | sed 's/\\f./ /g' | tr -cs '[:lower:]' '\n')"
}

@test "the manual has every option where it describes the command" {
    diff <(options_of run | sort) <(section mhsample.1 'OPTIONS OF RUN' | tags | grep '^--' | sort)
    for command in $(commands); do
        [[ $command != run && -n $(options_of "$command") ]] || continue
        case $command in
        report) text=$(section mhsample-report.1 DESCRIPTION) ;;
        *) text=$(section mhsample.1 COMMANDS | entry "$command") ;;
        esac
        options_of "$command" | all_in "the manual of $command" "$(bold <<<"$text")"
    done
}

@test "the manual has exactly the exit statuses" {
    diff <(sed -n '/^typedef enum/,/} mh_status;/s/.* = \([0-9]*\).*/\1/p' "$ROOT/src/base/error.h") \
        <(section mhsample.1 'EXIT STATUS' | tags)
}

@test "the manual has exactly the spec's keys and the targets, with the keys of each" {
    mhsample list >list.json
    diff <(jq -r '.keys[0].keys | keys_unsorted[]' list.json) <(section mhsample-spec.5 KEYS | tags)
    diff <(jq -r '.targets[].name' list.json | sort) <(section mhsample-spec.5 TARGETS | tags | sort)
    jq -r '(.keys[1:][] | ["KEYS", .name] + (.keys | keys)),
           (.targets[] | ["TARGETS", .name] + (.keys | keys)) | join(" ")' list.json >entries
    while read -r heading name keys; do
        tr ' ' '\n' <<<"$keys" | all_in "$name" "$(section mhsample-spec.5 "$heading" | entry "$name" | bold)"
    done <entries
}

# Jumps share keys, which the page gives once.
@test "the manual has exactly the jumps, and all their keys" {
    mhsample list jumps >list.json
    diff <(jq -r '.jumps[].name' list.json | sort) <(section mhsample-spec.5 JUMPS | tags | sort)
    jq -r '.jumps[].keys | keys[]' list.json | all_in JUMPS "$(section mhsample-spec.5 JUMPS | bold)"
}

@test "the manual has every field of real summaries, at any depth" {
    for name in gamma_product pumps_hybrid two_modes_tempering stan change_point mass_calibration; do
        mhsample run "$ROOT/configs/$name.yaml" -q --set M=300 --set M0=150 --set N=4
    done >summaries.json
    for jump in adaptive slice hmc; do
        mhsample run - -q --set M=300 --set N=32 <<<"{target: banana, jump: $jump, seed: 1}"
    done >>summaries.json
    jq -r '.parameters |= [.[]] | .budget |= [.[]? | .inputs |= [.[]]]
        | del(.mode[]?, .mode_declared[]?, .modes[]?.point[], .parameters[].shares[]?)
        | .. | objects | keys[]' summaries.json |
        all_in 'mhsample-output(5)' "$(section mhsample-output.5 'THE SUMMARY' | tr -cs 'A-Za-z0-9_' '\n')"
}

@test "every page is named by mhsample(1), and every page that is named exists" {
    cd "$ROOT/man"
    diff <(printf '%s\n' mhsample-*.[1-9] | sort) <(section mhsample.1 'SEE ALSO' |
        sed -nE 's/^\.BR (mhsample[a-z-]*) \((.)\).*/\1.\2/p' | sort)
    sed -nE 's/.*(mhsample[a-z\\-]*) ?\(([1-9])\).*/\1.\2/p' ./*.[1-9] | sed 's/\\//g' |
        all_in man/ "$(ls)"
}

# That of clusters needs Slurm, and so is run by tests/external/cluster.bats. The tutorial has
# commands that are meant to fail, and tests of its own.
@test "every page's examples run as shown" {
    for page in "$ROOT"/man/*.[1-9]; do
        [[ $page != */mhsample-cluster.7 && $page != */mhsample-tutorial.7 ]] || continue
        cd "$(mktemp -d -p "$BATS_TEST_TMPDIR")"
        run_shown "$page"
    done
}

@test "the README's commands run as shown" {
    ln -s "$ROOT"/{configs,data,man,src,tests} .
    mkdir build
    ln -s "$MHSAMPLE" build/mhsample
    run_shown "$ROOT/README.md"
    [[ -s out/counts/report.html ]]
    # A gamma prior and Poisson counts: gamma(2 + 31, 0.5 + 8).
    mhsample counts.yaml --seed 1 --force >summary.json
    meets 'converged | mean("rate"; 33 / 8.5)'
    mhsample model.stan --data data.json --seed 1 --force >summary.json
    meets 'converged | mean("a"; 1.01) | mean("b"; 1.99714)'
}

@test "no page shows a command where it would not be run" {
    run -0 awk '/^\.E[XE]/ { inside = /X/ } !inside && /^ *(mhsample [a-z]+ .*\\-|echo |jq )/' "$ROOT"/man/*.[1-9]
    [[ -z $output ]]
}

@test "a shown command that fails is noticed" {
    printf '%s\n' .EX 'mhsample example absent | cat' 'true' .EE >page
    run -2 run_shown page
}

@test "the manual's command and plugin have the densities that it says" {
    run_shown "$ROOT/man/mhsample-plugin.7"
    mhsample run half.yaml --seed 1 --threads 1 >summary.json
    meets 'converged | mean("x"; 0.79788)'
    mhsample run - --seed 1 <<<'target: {type: plugin, library: logistic.so}' >summary.json
    meets 'converged | mean("x"; 0) | sd("x"; 1.8138; 4.2)'
}

@test "the manual's formula and loop compile" {
    run_shown "$ROOT/man/mhsample-model.5"
    mhsample check formula.yaml >check.json
    holds check.json '.parameters == ["mu", "rate[1]", "rate[2]"] and .derived == ["ratio"]'
    mhsample check ode.yaml >check.json
    holds check.json '.parameters == ["uptake", "loss"]'
    mhsample check change.stan --set 'target.data={T: 3, y: [4, 1, 0]}' >check.json
    holds check.json '.parameters == ["tau", "early", "late"]'
    cat >model.stan <<END
transformed data { int N = 3; vector[N] x = [1, 2, 3]'; }
parameters { real bend; }
model { int n = 0; $(<loop.stan) target += n; }
generated quantities { int count = 0; real rate = 1; $(<redraw.stan) }
END
    mhsample check - <<<'{target: {type: stan, file: model.stan}, jump: slice, N: 1, start: 2.5}' >check.json
    holds check.json '.log_density == [2]'
}

@test "the manual's data is read as it says" {
    run_shown "$ROOT/man/mhsample-data.5"
    printf '%s\n' y 3 4 >readings.csv
    density() {
        mhsample check - <<<"{N: 1, start: 0, target: {type: formula, parameters: [x], $1, logp: '$2 - x^2'}}" |
            jq '.log_density[0]'
    }
    [[ $(density "$(<data.yaml)" 'N + sum(weights) + sum(y)') == 22 ]]
    [[ $(density 'data: data.json' 'X[N, 1] + sum(y)') == 6 ]]
}
