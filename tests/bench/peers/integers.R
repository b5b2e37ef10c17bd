# Rscript integers.R MODEL DATA.R OUT SEED SHARE: JAGS on a model of integers.py, in each way that
# it can be written. Prints a line for each: its name, the processor seconds of sampling, and a file
# of doubles that holds one parameter after another.
arguments <- as.list(commandArgs(TRUE))
names(arguments) <- c("model", "data", "out", "seed", "share")
source(arguments$data, local = (data <- new.env()))
data <- as.list(data)

run <- function(name, code, start, iterations, module = NULL) {
  if (!is.null(module)) {
    rjags::load.module(module, quiet = TRUE)
    on.exit(rjags::unload.module(module, quiet = TRUE))
  }
  iterations <- round(iterations * as.numeric(arguments$share))
  inits <- c(start, .RNG.name = "base::Mersenne-Twister", .RNG.seed = as.integer(arguments$seed))
  model <- rjags::jags.model(textConnection(code), data, inits, n.adapt = 200, quiet = TRUE)
  update(model, 100, progress.bar = "none")
  time <- system.time(
    draws <- rjags::jags.samples(model, names(start), iterations, progress.bar = "none"))
  file <- tempfile(tmpdir = arguments$out)
  by_parameter <- function(node) t(matrix(node, ncol = iterations))
  writeBin(as.double(do.call(cbind, lapply(draws[names(start)], by_parameter))), file)
  cat(name, time[["user.self"]] + time[["sys.self"]], file, sep = "\t")
  cat("\n")
}

change_point <- function() {
  code <- "model {
    %s
    for (k in 1:2) { rate[k] ~ dexp(1) }
    for (t in 1:T) { y[t] ~ dpois(rate[1 + (t > tau)]) }
  }"
  start <- list(tau = 40, rate = c(3, 1))
  run("JAGS, enumerated", sprintf(code, "tau ~ dcat(rep(1, T))"), start, 3e3)
  # A beta-binomial with shapes of 1 is uniform too, and gets a slice sampler.
  run("JAGS, slice", sprintf(code, "tau ~ dbetabin(1, 1, T) T(1, )"), start, 3e4, "mix")
}

selection <- function() {
  code <- "model {
    precision ~ dgamma(1, 1)
    for (j in 1:p) {
      gamma[j] ~ dbern(0.2)
      beta[j] ~ dnorm(0, 1)
      effect[j] <- gamma[j] * beta[j]
    }
    mu <- X %*% effect
    for (i in 1:n) { y[i] ~ dnorm(mu[i], precision) }
  }"
  start <- list(gamma = rep(1, data$p), beta = rep(0, data$p), precision = 1)
  run("JAGS", code, start, 4e3)
  run("JAGS, glm module", code, start, 4e3, "glm")
}

get(arguments$model)()
