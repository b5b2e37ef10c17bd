# Comparisons of a summary with exact values. Each passes its input on, or stops with a message.
# The tolerance is 5 Monte Carlo standard errors, and half a unit of the exact value's last digit.

def within($what; $found; $exact; $standard_error; $rounding):
    if ($found - $exact | fabs) <= 5 * $standard_error + $rounding then .
    else error("\($what) is \($found), not \($exact) with standard error \($standard_error)") end;

def parameter($name): .parameters[$name] // error("no parameter \($name)");

def effective($name): parameter($name) | [.ess_bulk, .ess_tail] | min;

# A run that has not converged has standard errors too wide to test anything.
def converged: if .converged then . else error("not converged: \(.warnings)") end;

def flagged:
    if .converged == false and (.warnings | length) > 0 then . else error("not flagged") end;

def mean($name; $exact):
    within("the mean of \($name)"; parameter($name).mean; $exact; parameter($name).mcse_mean; 5e-5);

# The kurtosis need only be an upper bound.
def sd($name; $exact; $kurtosis):
    within("the sd of \($name)"; parameter($name).sd; $exact;
           $exact * (($kurtosis - 1) / 4 / effective($name) | sqrt); 5e-6);

def quantile($name; $percent; $exact; $density):
    (.quantiles | index($percent)) as $at | ($percent / 100) as $p
    | within("quantile \($percent) of \($name)"; parameter($name).quantiles[$at]; $exact;
             ($p * (1 - $p) / effective($name) | sqrt) / $density; 5e-5);

# Of the first two parameters.
def correlation($exact):
    within("the correlation"; .covariance | .[0][1] / (.[0][0] * .[1][1] | sqrt); $exact;
           (1 - $exact * $exact) / (effective(.parameters | keys_unsorted[0]) | sqrt); 5e-5);

# Of a list with one independent estimate from each chain.
def average($what; $exact; $rounding):
    (add / length) as $mean
    | within($what; $mean; $exact;
             (map(pow(. - $mean; 2)) | add) / (length - 1) / length | sqrt; $rounding);

def accepts($percent; $rounding):
    . as $summary | .acceptance.percent | average("acceptance"; $percent; $rounding) | $summary;

def accepts($percent): accepts($percent; 0.05);

# Neff rests on the variance of N chain means, whose relative error is sqrt(2 / (N - 1)).
def neff($name; $about):
    within("1 / Neff"; 1 / parameter($name).Neff; 1 / $about; (2 / (.N - 1) | sqrt) / $about; 0);

def gamma_product_posterior:
    converged
    | mean("log_alpha"; -0.17214) | sd("log_alpha"; 0.37909; 3.1)
    | quantile("log_alpha"; 2.5; -0.89; 0.15) | quantile("log_alpha"; 50; -0.18; 1.04)
    | quantile("log_alpha"; 97.5; 0.5894; 0.14)
    | mean("log_delta"; 4.486) | sd("log_delta"; 0.37908; 3.1)
    | quantile("log_delta"; 2.5; 3.7245; 0.14) | quantile("log_delta"; 50; 4.4939; 1.04)
    | quantile("log_delta"; 97.5; 5.2038; 0.15);

def orings_posterior:
    converged | correlation(-0.9927)
    | mean("intercept"; 4.5111) | sd("intercept"; 3.4905; 3.5)
    | mean("temperature"; -0.115758) | sd("temperature"; 0.054067; 3.5);

def pumps_posterior:
    [0.07055, 0.15241, 0.10399, 0.12306, 0.65439, 0.62307, 0.85794, 0.85794, 1.35072, 1.92562]
        as $means
    | converged | mean("beta"; 2.39732) | sd("beta"; 0.6948; 4)
    | reduce range(10) as $i (.; mean("lambda[\($i + 1)]"; $means[$i]));
