# Rscript samplers.R DATA COMPILED SCRATCH SEED SHARE: one run of every sampler that R can call.
#
# Reads SCRATCH/POSTERIOR.txt, a centre above a covariance. Each run adds a line to SCRATCH/runs.tsv
# (posterior, sampler, seconds, file); the file holds doubles, one parameter after another.
arguments <- as.list(commandArgs(TRUE))
names(arguments) <- c("data", "compiled", "scratch", "seed", "share")
seed <- as.integer(arguments$seed)
set.seed(seed)
for (package in c("mcmc", "MCMCpack", "rjags", "rstan")) loadNamespace(package)

read_data <- function(name) read.csv(file.path(arguments$data, paste0(name, ".csv")))
scaled <- function(iterations) round(iterations * as.numeric(arguments$share))

read_pilot <- function(posterior) {
  rows <- unname(as.matrix(read.table(file.path(arguments$scratch, paste0(posterior, ".txt")))))
  list(centre = rows[1, ], covariance = rows[-1, ], scale = 2.38 / sqrt(ncol(rows)))
}

# Samplers. Each returns the seconds of its sampling alone, and draws x parameters.

timed <- function(draws) {
  gc()
  began <- Sys.time()
  force(draws)
  list(seconds = as.numeric(Sys.time() - began, units = "secs"), draws = draws)
}

by_metrop <- function(log_density, pilot) {
  factor <- pilot$scale * t(chol(pilot$covariance))
  # Its own timing leaves out the garbage collection with which it begins.
  run <- mcmc::metrop(log_density, pilot$centre, scaled(3e5), scale = factor)
  list(seconds = run$time[["elapsed"]], draws = run$batch)
}

by_mcmcpack <- function(log_density, pilot) {
  timed(MCMCpack::MCMCmetrop1R(log_density, pilot$centre, burnin = 0, mcmc = scaled(3e5),
                               tune = pilot$scale, V = pilot$covariance, seed = seed))
}

by_jags <- function(code, data, start, iterations, module = NULL) {
  if (!is.null(module)) {
    rjags::load.module(module, quiet = TRUE)
    on.exit(rjags::unload.module(module, quiet = TRUE))
  }
  inits <- c(start, .RNG.name = "base::Mersenne-Twister", .RNG.seed = seed)
  model <- rjags::jags.model(textConnection(code), data, inits, n.adapt = 1000, quiet = TRUE)
  update(model, 1000, progress.bar = "none")
  run <- timed(rjags::jags.samples(model, names(start), scaled(iterations), progress.bar = "none"))
  by_parameter <- function(node) t(matrix(node, ncol = scaled(iterations)))
  run$draws <- do.call(cbind, lapply(run$draws[names(start)], by_parameter))
  run
}

by_stan <- function(posterior, data, start, metric) {
  model <- readRDS(file.path(arguments$compiled, paste0(posterior, ".rds")))
  fit <- suppressWarnings(rstan::sampling(
    model, data, chains = 1, warmup = 2000, iter = 2000 + scaled(3e4), init = list(start),
    control = list(metric = metric), seed = seed, refresh = 0))
  draws <- as.array(fit)[, 1, ]
  list(seconds = rstan::get_elapsed_time(fit)[, "sample"], draws = draws[, -ncol(draws)])
}

mapped <- function(run, map) {
  run$draws <- map(run$draws)
  run
}

# Posteriors. Each returns its runs by name.

gamma_product <- function(pilot) {
  y <- read_data("product")$y
  mean_y <- mean(y)
  precision <- length(y)
  log_density <- compiler::cmpfun(function(x) {
    alpha <- exp(x[1])
    delta <- exp(x[2])
    2.5 * (x[1] - alpha) + 5 * (x[2] - 0.01 * delta) - precision / 2 * (mean_y - alpha * delta)^2
  })
  # JAGS moves one node at a time, which cannot follow the ridge, so the product is made a node.
  code <- "model {
    alpha ~ dgamma(2.5, 2.5)
    product ~ dgamma(5, 0.05 / alpha)
    mean_y ~ dnorm(product, precision)
  }"
  start <- exp(pilot$centre)
  list(
    "mcmc::metrop" = by_metrop(log_density, pilot),
    "MCMCpack::MCMCmetrop1R" = by_mcmcpack(log_density, pilot),
    "JAGS, reparameterised" = mapped(
      by_jags(code, list(mean_y = mean_y, precision = precision),
              list(alpha = start[1], product = mean_y), 2e5),
      function(draws) log(cbind(draws[, 1], draws[, 2] / draws[, 1]))),
    "Stan, dense metric" = mapped(
      by_stan("gamma_product", list(mean_y = mean_y, sd_of_mean = 1 / sqrt(precision)),
              list(alpha = start[1], delta = start[2]), "dense_e"),
      log))
}

orings <- function(pilot) {
  flights <- cbind(read_data("orings"), trials = 7)
  pooled <- aggregate(. ~ temperature, flights, sum)
  data <- c(pooled, n = nrow(pooled))
  temperature <- pooled$temperature
  trials <- pooled$trials
  totals <- c(sum(pooled$failures), sum(pooled$failures * temperature))
  log_density <- compiler::cmpfun(function(x) {
    sum(x * totals) - sum(trials * log1p(exp(x[1] + x[2] * temperature)))
  })
  # MCMClogit takes only responses of 0 or 1.
  rings <- data.frame(temperature = rep(flights$temperature, each = 7),
                      failed = as.vector(outer(1:7, flights$failures, "<=")) + 0)
  code <- "model {
    level ~ dnorm(0, 1e-8)
    slope ~ dnorm(0, 1e-8)
    for (i in 1:n) {
      logit(p[i]) <- level + slope * (temperature[i] - pivot)
      failures[i] ~ dbin(p[i], trials[i])
    }
  }"
  # The temperature at which level and slope are uncorrelated.
  pivot <- -pilot$covariance[1, 2] / pilot$covariance[2, 2]
  centred <- function(iterations, module = NULL) {
    start <- list(level = sum(pilot$centre * c(1, pivot)), slope = pilot$centre[2])
    mapped(by_jags(code, c(data, pivot = pivot), start, iterations, module),
           function(draws) cbind(draws[, 1] - pivot * draws[, 2], draws[, 2]))
  }
  list(
    "mcmc::metrop" = by_metrop(log_density, pilot),
    "MCMCpack::MCMCmetrop1R" = by_mcmcpack(log_density, pilot),
    "MCMCpack::MCMClogit" = timed(MCMCpack::MCMClogit(
      failed ~ temperature, rings, burnin = 0, mcmc = scaled(2e5), tune = pilot$scale,
      seed = seed)),
    "JAGS, centred" = centred(5e4),
    "JAGS, glm module" = centred(5e4, "glm"),
    "Stan, dense metric" = by_stan(
      "orings", data, list(intercept = pilot$centre[1], slope = pilot$centre[2]), "dense_e"))
}

pumps <- function(pilot) {
  table <- read_data("pumps")
  rows <- nrow(table)
  data <- c(table, n = rows)
  shapes <- c(table$y + 1.8, 0.01 + 1.8 * rows)
  rates <- c(table$t, 1)
  log_density <- compiler::cmpfun(function(x) {
    values <- exp(x)
    beta <- values[rows + 1]
    sum(x * shapes - values * rates) - beta * (sum(values) - beta)
  })
  code <- "model {
    beta ~ dgamma(0.01, 1)
    for (i in 1:n) {
      lambda[i] ~ dgamma(1.8, beta)
      y[i] ~ dpois(lambda[i] * t[i])
    }
  }"
  start <- list(lambda = exp(pilot$centre[1:rows]), beta = exp(pilot$centre[rows + 1]))
  list(
    "mcmc::metrop" = mapped(by_metrop(log_density, pilot), exp),
    "MCMCpack::MCMCmetrop1R" = mapped(by_mcmcpack(log_density, pilot), exp),
    "JAGS, conjugate Gibbs" = by_jags(code, data, start, 2e5),
    "Stan, diagonal metric" = by_stan("pumps", data, start, "diag_e"))
}

index <- file(file.path(arguments$scratch, "runs.tsv"), "w")
for (posterior in c("gamma_product", "orings", "pumps")) {
  runs <- get(posterior)(read_pilot(posterior))
  for (i in seq_along(runs)) {
    path <- file.path(arguments$scratch, paste0(posterior, i, ".bin"))
    writeBin(as.double(runs[[i]]$draws), path)
    writeLines(paste(posterior, names(runs)[i], runs[[i]]$seconds, path, sep = "\t"), index)
  }
}
close(index)
