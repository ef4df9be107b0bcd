# `Rscript r_peers.R PEER FAMILY COLUMNS FILE [ROWS]`, with the files and output of the `speed`
# benchmark. A large problem is fitted once, and small ones for the first 200.
arguments <- commandArgs(trailingOnly = TRUE)
peer <- arguments[1]
columns <- as.integer(arguments[3])
values <- readBin(arguments[4], "double", file.size(arguments[4]) / 8, endian = "little")
all_rows <- length(values) / (columns + 1)
x <- matrix(values[seq_len(all_rows * columns)], all_rows, columns, byrow = TRUE)
y <- tail(values, all_rows)
rows <- if (length(arguments) > 4) as.integer(arguments[5]) else all_rows
family <- if (arguments[2] == "gamma") Gamma("log") else binomial()

if (peer != "glm") suppressPackageStartupMessages(library(peer, character.only = TRUE))
fit <- switch(peer,
  glm = function(x, y) glm.fit(x, y, family = family)$coefficients,
  brglm2 = function(x, y) brglmFit(x, y, family = family, control = list(type = "AS_mean"))$coefficients,
  pscl = function(x, y) coef(zeroinfl(y ~ x[, -1] | x[, 2:5])),
  # VGAM models the scale, which is the mean times sqrt(2 / pi).
  VGAM = function(x, y) coef(vglm(y ~ 0 + x, rayleigh)) + c(log(pi / 2) / 2, rep(0, columns - 1))
)

count <- min(200, all_rows / rows)
problems <- lapply(seq_len(count), function(i) {
  own <- (i - 1) * rows + seq_len(rows)
  list(x[own, , drop = FALSE], y[own])
})
began <- Sys.time()
estimates <- suppressWarnings(lapply(problems, function(problem) fit(problem[[1]], problem[[2]])))
seconds <- as.numeric(Sys.time() - began, units = "secs")
cat(sprintf("%.17g", c(seconds / count, estimates[[1]])), "\n")
