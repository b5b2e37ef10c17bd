# Usage: Rscript loo.R OURS DIRECTORY...
# Holds `mhsample compare --pointwise`, flattened to OURS, to loo on the directories' Stan files.
arguments <- commandArgs(trailingOnly = TRUE)
ours <- read.delim(arguments[1], header = FALSE, col.names = c("path", "field", "value"))

fit <- function(directory) {
    files <- list.files(directory, "csv$", full.names = TRUE)
    chains <- lapply(files, function(file) {
        table <- read.csv(file, comment.char = "#")
        as.matrix(table[startsWith(names(table), "log_lik")])
    })
    log_lik <- aperm(simplify2array(chains), c(1, 3, 2))
    r_eff <- loo::relative_eff(exp(log_lik))
    list(loo = suppressWarnings(loo::loo(log_lik, r_eff = r_eff)), r_eff = r_eff)
}

paths <- arguments[-1]
fits <- sapply(paths, fit, simplify = FALSE)
ranking <- loo::loo_compare(lapply(fits, `[[`, "loo"))
stopifnot(identical(unique(ours$path), rownames(ranking)))

own <- function(path, field) ours$value[ours$path == path & ours$field == field]
worst <- 0
for (path in paths) {
    each <- fits[[path]]$loo$pointwise
    k <- each[, "influence_pareto_k"]
    theirs <- list(
        elpd_loo = ranking[path, "elpd_loo"], elpd_loo_se = ranking[path, "se_elpd_loo"],
        p_loo = ranking[path, "p_loo"], p_loo_se = ranking[path, "se_p_loo"],
        elpd_diff = ranking[path, "elpd_diff"], elpd_diff_se = ranking[path, "se_diff"],
        pareto_k_max = max(k), pointwise.pareto_k = k, pointwise.r_eff = fits[[path]]$r_eff,
        pointwise.elpd_loo = each[, "elpd_loo"], pointwise.p_loo = each[, "p_loo"])
    for (field in names(theirs)) {
        stopifnot(length(own(path, field)) == length(theirs[[field]]))
        worst <- max(worst, abs(own(path, field) - theirs[[field]]))
    }
}
cat("greatest difference", worst, "\n")
stopifnot(worst < 1e-6)

# loo's optimiser stops short of the top, so our weights must be near its own and no worse.
elpd <- sapply(fits, function(fit) fit$loo$pointwise[, "elpd_loo"])
theirs <- as.numeric(loo::stacking_weights(elpd, optim_control = list(reltol = 1e-14)))
weights <- sapply(paths, own, "weight")
score <- function(w) sum(log(exp(elpd) %*% w))
cat("weights", weights, "against", theirs, "\n")
stopifnot(max(abs(weights - theirs)) < 1e-3, score(weights) >= score(theirs) - 1e-9)
