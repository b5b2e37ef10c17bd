# Rscript compile.R MODEL.stan MODEL.rds: compiles a Stan program, and writes the seconds that it
# took to MODEL.seconds.
paths <- commandArgs(TRUE)
# Debian's r-cran-bh holds no headers; it depends on the system's Boost.
seconds <- system.time(model <- rstan::stan_model(paths[1], boost_lib = "/usr/include"))
writeLines(format(seconds[["elapsed"]]), sub("rds$", "seconds", paths[2]))
saveRDS(model, paths[2])
