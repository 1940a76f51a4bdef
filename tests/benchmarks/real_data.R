# Fit one of R's data sets from 30 default starts of flexmix, and 10 of the slower mixtools.
# Arguments: data x y k. Print x, then y, then a line for each start: the peer, the seconds,
# the log-likelihood, and each component's sigma and share.
arguments <- commandArgs(trailingOnly = TRUE)
suppressPackageStartupMessages({
  library(flexmix)
  library(mixtools)
})
data(list = arguments[1])
x <- get(arguments[1])[[arguments[2]]]
y <- get(arguments[1])[[arguments[3]]]
k <- as.integer(arguments[4])
cat(sprintf("%.17g", x), "\n", sprintf("%.17g", y), "\n")

fit <- function(peer) {
  if (peer == "flexmix") {
    model <- flexmix(y ~ x, k = k)
    c(model@logLik, parameters(model)["sigma", ], model@prior)
  } else {
    capture.output(model <- regmixEM(y, x, k = k))
    c(model$loglik, model$sigma, model$lambda)
  }
}

for (peer in c("flexmix", "mixtools")) {
  for (seed in seq_len(if (peer == "flexmix") 30 else 10)) {
    set.seed(seed)
    seconds <- system.time(found <- tryCatch(fit(peer), error = function(e) NULL))[["elapsed"]]
    cat(peer, seconds, sprintf("%.17g", found), "\n")
  }
}
