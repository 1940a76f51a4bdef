# Fit each data set that peers.py wrote, with the peer's default start and settings.
# Arguments: peer folder count n d k. For each data set, print the seconds and the coefficients.
arguments <- commandArgs(trailingOnly = TRUE)
peer <- arguments[1]
sizes <- as.integer(arguments[3:6])
n <- sizes[2]
d <- sizes[3]
k <- sizes[4]
suppressPackageStartupMessages(library(peer, character.only = TRUE))

fit <- function(X, y) {
  if (peer == "flexmix") {
    parameters(flexmix(y ~ X - 1, k = k))[1:d, ]
  } else {
    capture.output(model <- regmixEM(y, X, k = k, addintercept = FALSE))
    model$beta
  }
}

for (i in seq_len(sizes[1])) {
  rows <- matrix(readBin(file.path(arguments[2], i), "double", n * (d + 1)), n, byrow = TRUE)
  set.seed(i)
  seconds <- system.time(
    coefficients <- tryCatch(fit(rows[, 1:d], rows[, d + 1]), error = function(e) NULL)
  )[["elapsed"]]
  cat(seconds, sprintf("%.17g", coefficients), "\n")
}
