#!/usr/bin/env bats

load common

# Runs the Python on standard input, with `page` read from the file.
inspect() {
    PYTHONPATH=$ROOT/tests/cli/fixtures python3 -BS -c \
        "import json, math, page; page = page.Page('$1'); $(printf '\n' && cat)"
}

# chains COUNT ROWS PYTHON-DICT: a long CSV file. The dict may use `chain`, `row` and `z()`.
chains() {
    python3 -S -c "
import csv, math, random, sys
random.seed(1)
z = lambda: random.gauss(0, 1)
out = csv.writer(sys.stdout)
for chain in range(1, $1 + 1):
    for row in range($2):
        cells = $3
        if chain == 1 and row == 0:
            out.writerow(['chain', *cells])
        out.writerow([chain, *cells.values()])"
}

sample() {
    local name=$1
    shift
    mhsample run "$ROOT/configs/$name.yaml" --quiet -o r --set 'output.export=[report]' "$@" >/dev/null
}

@test "the page goes into the run directory, a named file or standard output" {
    sample gamma --set M=300 --set M0=100
    mv r/report.html exported.html
    [ "$(mhsample report r)" = r/report.html ]
    cmp r/report.html exported.html
    mhsample report r -o - --threads 3 | cmp - exported.html
    ln -s target.html link.html
    mhsample report r -o link.html
    [ -L link.html ]
    cmp target.html exported.html
    [ "$(mhsample report r/chains.npy --layout chains)" = report.html ]
}

@test "an output that would lose the chains or cannot be written is an error" {
    chains 2 10 '{"a": z()}' | tee kept.csv >a.csv
    run -2 mhsample report a.csv -o ./a.csv
    contains "$output" "is one of the chain files"
    cmp a.csv kept.csv
    run -2 mhsample report a.csv -o .
    contains "$output" "is a directory"
    run -1 mhsample report a.csv -o missing/page.html
    contains "$output" missing/page.html
    run -2 mhsample report missing.csv
    [ ! -e report.html ]
}

@test "a run that stops on convergence exports its report" {
    sample gamma --set convergence.stop=true --set M=1e6
    contains "$(cat r/report.html)" "<b>Converged.</b>"
}

# 80,000 draws give a lag-1 autocorrelation a standard error of 0.003.
@test "the plots of a Gibbs sampler show its known figures" {
    sample bivariate_normal_gibbs --set start=0 --set N=4 --set M=21000 --set M0=1000
    inspect r/report.html <<'END'
summary = json.load(open("r/summary.json"))
assert page.text.index("Converged.") < page.text.index("<table") < page.text.index("<svg")
assert list(page.parameters) == list(summary["parameters"])
for name, figures in page.parameters.items():
    stems = {round(foot[0]): top[1] for foot, top in figures["Autocorrelation"].marks("stems")}
    assert abs(stems[1] - 0.49) < 0.015 and abs(stems[2] - 0.49**2) < 0.02, stems
    area = sum((c[0] - a[0]) * c[1] for a, _, c, _ in figures["Histogram"].marks("bars"))
    assert abs(area - 1) < 0.01, area
    [curve] = figures["Histogram"].marks("exact")
    assert all(abs(y - math.exp(-x * x / 2) / math.sqrt(2 * math.pi)) < 0.004 for x, y in curve)
    [course] = figures["R-hat"].marks("course")
    assert abs(course[-1][1] - summary["parameters"][name]["rhat_rank"]) < 1e-4
    [shade] = figures["Trace"].marks("burn-in")
    assert abs(shade[-1][0] - 1000) < 15 and len(figures["Trace"].marks("thread")) == 4
assert abs(float(page.figures["Correlation"].note) - 0.7) < 0.02
assert len(page.figures["Correlation"].marks("dots")) == 2000
END
}

@test "acceptance by chain and by block, swaps and tuning are those of the summary" {
    sample pumps_hybrid --set M=300 --set M0=100
    inspect r/report.html <<'END'
blocks = json.load(open("r/summary.json"))["acceptance"]["blocks"]
bars = page.figures["Acceptance by block"].marks("bars")
assert len(bars) == 2 and all(abs(b[1][1] - k["percent"]) < 0.3 for b, k in zip(bars, blocks))
END
    sample two_modes_tempering --set M=1500 --set M0=1000 --force
    inspect r/report.html <<'END'
summary = json.load(open("r/summary.json"))
for [(chain, percent), *_] in page.figures["Acceptance by chain"].marks("spots"):
    assert abs(percent - summary["acceptance"]["percent"][round(chain) - 1]) < 0.3
bars, swaps = page.figures["Swaps"].marks("bars"), summary["tempering"]["swap_percent"]
assert len(bars) == len(swaps) and all(abs(b[1][1] - s) < 0.3 for b, s in zip(bars, swaps))
assert "<dt>chosen<dd>" + summary["tuning"]["chosen"] in page.text
END
}

@test "iterations and lags count the rows that thinning drops, and a prior is called one" {
    sample gamma_product --set N=2 --set thin=10 --set M=2001
    inspect r/report.html <<'END'
figures = page.parameters["log_alpha"]
assert abs(figures["Trace"].marks("thread")[0][-1][0] - 2001) < 2
assert abs(figures["Autocorrelation"].marks("stems")[1][0][0] - 10) < 1
assert figures["Histogram"].note.endswith("prior") and figures["Histogram"].marks("prior")
END
}

@test "awkward columns are drawn to scale, or say why not" {
    chains 4 1000 '{"narrow": 1e9 + z() / 100, "small": z() * 2**-70, "coin": int(z() > 0),
        "level": 3.25, "holed": math.nan if row == 500 else z(), "void": math.nan,
        "tailed": z() / z(), "far": z() + 1e6 * 0.5**row}' >a.csv
    mhsample report a.csv --burn-in 100
    inspect report.html <<'END'
p = page.parameters
assert p["narrow"]["Histogram"].labels[0] == "narrow − 1e9"
assert p["small"]["Trace"].labels[1] == "small / 1e−21"
for name in "narrow", "small", "holed", "tailed", "far":
    assert len(p[name]["Histogram"].marks("bars")) > 15, name
assert [round(b[1][1], 1) for b in p["coin"]["Histogram"].marks("bars")] == [0.5, 0.5]
assert all(abs(y - 5) < 0.7 for line in p["coin"]["Ranks"].marks("line") for _, y in line)
assert all(abs(y - 3.25) < 0.01 for _, y in p["level"]["Trace"].marks("thread")[0])
assert "no chain moves" in p["level"]["R-hat"].note
assert "not finite" in p["holed"]["Ranks"].note and "not drawn" in p["void"]["Trace"].note
assert "beyond the axis" in p["tailed"]["Histogram"].note
assert "cut off" in p["far"]["Trace"].note
assert max(y for _, y in p["far"]["Trace"].marks("burn-in")[0]) < 10
END
}

@test "one chain, and 0 to 4 kept draws" {
    for count in 1 3; do
        chains $count 4 '{"a": z(), "b": z()}' >a.csv
        for burn_in in 0 1 2 3 4; do
            mhsample report a.csv --burn-in $burn_in
            [ "$(grep -c '<b>Trace</b> </figcaption><svg' report.html)" -eq 2 ]
            [ "$(grep -c 'too few draws follow burn-in' report.html)" -eq $((burn_in ? 6 : 0)) ]
            run ! grep -Ew -- '-?(nan|inf)' report.html
        done
    done
}

@test "a stuck chain among 100 is in colour, and a single excursion is in the band" {
    chains 100 500 '{"a": 0.5 if chain == 77 else 9 if (chain, row) == (50, 251) else z()}' >a.csv
    mhsample report a.csv
    inspect report.html <<'END'
assert "Not converged." in page.text and "<code>stuck_chain</code>" in page.text
assert "8 of 100 chains are in colour" in page.text and "</span>chain 77<" in page.text
trace = page.parameters["a"]["Trace"]
assert all(abs(y - 0.5) < 0.03 for _, y in trace.marks("c7")[0])
x, y = max(trace.marks("band")[0], key=lambda point: point[1])
assert abs(x - 252) < 2 and abs(y - 9) < 0.05, (x, y)
assert max(y for _, y in page.parameters["a"]["Ranks"].marks("c7")[0]) > 50
END
}

@test "of 2,000 parameters the worst comes first, in under 2 MB" {
    chains 2 40 '{f"b{i}": z() + 9 * chain * (i == 1234) + row * (i == 1234) for i in range(2000)}' >a.csv
    mhsample report a.csv
    inspect report.html <<'END'
assert len(page.parameters) == 32 and "b1234" in list(page.parameters)[:3]
assert "32 worst-mixing of 2,000 parameters" in page.text
assert "500 worst-mixing of 2,000 parameters" in page.text
END
    echo '{target: {type: funnel, dimension: 200}, jump: {type: gaussian_random_walk, sd: 0.1},
           start: 0, N: 16, M: 400, M0: 0, seed: 1, output: {export: [report]}}' |
        mhsample run - --quiet -o r >/dev/null
    [ "$(wc -c <report.html)" -lt 2000000 ]
    [ "$(wc -c <r/report.html)" -lt 2000000 ]
}

@test "names stay text" {
    chains 2 50 '{"<img src=x>&amp;\"": 0, "</svg><script>": z(), "σ" * 5000: z()}' >'<i>.csv'
    mhsample report '<i>.csv'
    run ! grep -E '<(img|script|i>)' report.html
    inspect report.html <<'END'
first, second, third = page.parameters
assert (first, second) == ('<img src=x>&amp;"', "</svg><script>")
assert page.parameters[second]["Trace"].labels[1] == second
assert set(third) == {"σ", "…"} and len(third) <= 120
END
}

# Independent normal pairs, weighted towards means and variances of 1 and a correlation of 0.6.
@test "histograms, ranks, R-hat and pairs are weighted" {
    chains 4 2100 '{"a": (a := 0.5 + 1.3 * z()), "b": (b := 0.5 + 1.3 * z()), ".log_weight":
        ((a - 0.5)**2 + (b - 0.5)**2) / 3.38 + 50 * (row < 100)
        - ((a - 1)**2 - 1.2 * (a - 1) * (b - 1) + (b - 1)**2) / 1.28}' >a.csv
    mhsample summary a.csv --burn-in 100 >s.json
    mhsample report a.csv --burn-in 100
    inspect report.html <<'END'
summary = json.load(open("s.json"))
assert "<b>Converged.</b>" in page.text and "weighted (Kish size" in page.text
for name, figures in page.parameters.items():
    bars = [((a[0] + c[0]) / 2, (c[0] - a[0]) * c[1]) for a, _, c, _ in figures["Histogram"].marks("bars")]
    assert abs(sum(x * area for x, area in bars) - 1) < 0.06
    assert abs(sum((x - 1)**2 * area for x, area in bars) - 1) < 0.1
    assert all(abs(y - 5) < 2.5 for line in figures["Ranks"].marks("line") for _, y in line)
    [course] = figures["R-hat"].marks("course")
    assert abs(course[-1][1] - summary["parameters"][name]["rhat_rank"]) < 1e-4
assert abs(float(page.figures["Correlation"].note) - 0.6) < 0.04
dots = [dot[0] for dot in page.figures["Correlation"].marks("dots")]
assert all(abs(sum(axis) / len(dots) - 1) < 0.1 for axis in zip(*dots))
END
}

@test "the correlation of very large or very small draws is right" {
    for unit in 1e200 1e-200; do
        chains 1 2000 "{'a': (a := z()) * $unit, 'b': (0.6 * a + 0.8 * z()) * $unit}" >a.csv
        mhsample report a.csv
        inspect report.html <<<'assert abs(float(page.figures["Correlation"].note) - 0.6) < 0.06'
    done
}

@test "an approximation is named, and has no verdict and no plots of mixing" {
    { echo '# method = pathfinder' && chains 1 500 '{"lp__": 0, "a": z(), "b": z()}' | cut -d, -f2-; } >a.csv
    mhsample report a.csv
    inspect report.html <<'END'
assert "<b>No verdict.</b> This is the output of Pathfinder" in page.text
assert set(page.figures) == {"Histogram", "Correlation", "Corner"} and "rhat_rank" not in page.text
END
    run -3 mhsample summary a.csv --strict
}
