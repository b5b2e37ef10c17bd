# Rscript nuts.R MODEL.rds JOB.R DRAWS: one chain of Stan's NUTS. Prints the processor seconds of
# the kept draws, and writes them as doubles, one parameter after another.
paths <- commandArgs(TRUE)
job <- dget(paths[2])
invisible(capture.output(fit <- suppressWarnings(rstan::sampling(
  readRDS(paths[1]), job$data, chains = 1, warmup = job$warm_up, iter = job$warm_up + job$draws,
  init = list(job$start), control = list(metric = job$metric), seed = job$seed, refresh = 0))))
writeBin(as.double(as.array(fit)[, 1, names(job$start)]), paths[3])
cat(rstan::get_elapsed_time(fit)[, "sample"])
