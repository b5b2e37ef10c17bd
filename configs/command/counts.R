# A command target: reads a rate a line, and prints the log likelihood of some counts and a chi-square.
counts <- c(3, 6, 2, 4, 5, 1, 7, 3)
input <- file("stdin", "r")
while (length(line <- readLines(input, n = 1)) > 0) {
  rate <- scan(text = line, quiet = TRUE)
  answer <- c(sum(dpois(counts, rate, log = TRUE)), sum((counts - rate)^2 / rate))
  writeLines(paste(sprintf("%.17g", answer), collapse = " "))
  flush(stdout())
}
