# Densities, tails, quantiles and deviances from R and statmod. From the crate's folder:
#
#     Rscript scripts/distributions.R > tests/it/data/distributions.txt
#
# A line holds a family, then: mean, dispersion, probability, its quantile y, and at y the
# log-density, both tails and the deviance.

library(statmod)

PROBABILITIES <- c(1e-12, 0.03, 0.47, 0.9, 1 - 2^-30)
SCALES <- c(1e-9, 2.5, 1e9)

# `arguments` maps a mean and a dispersion to the arguments of R's d, p and q functions, and `best`
# maps a response and a dispersion to the mean that makes the response likeliest.
report <- function(family, suffix, means, dispersions, arguments, best = function(y, phi) y) {
  for (mu in means) for (phi in dispersions) for (p in PROBABILITIES) {
    call <- function(prefix, x, mean = mu, ...) {
      do.call(paste0(prefix, suffix), c(list(x), arguments(mean, phi), list(...)))
    }
    y <- if (p < 0.5) call("q", p) else call("q", 1 - p, lower.tail = FALSE)
    if (family == "beta" && y > 1 - 1e-6) next
    density <- call("d", y, log = TRUE)
    deviance <- 2 * (call("d", y, best(y, phi), log = TRUE) - density)
    row <- c(mu, phi, p, y, density, call("p", y), call("p", y, lower.tail = FALSE), deviance)
    cat(family, sprintf("%.17g", row), "\n")
  }
}

dnakagami <- function(y, m, omega, log) dgamma(y^2, m, m / omega, log = TRUE) + log(2 * y)
pnakagami <- function(y, m, omega, ...) pgamma(y^2, m, m / omega, ...)
qnakagami <- function(p, m, omega, ...) sqrt(qgamma(p, m, m / omega, ...))
mean_over_rms <- function(m) gamma(m + 0.5) / gamma(m) / sqrt(m)

# statmod's own quantile function fails far out in the tails.
qinvgauss <- function(p, mu, ...) {
  excess <- function(t) pinvgauss(mu * exp(t), mu, ...) - p
  grid <- seq(-12, 12, by = 0.05)
  signs <- suppressWarnings(sign(excess(grid)))
  mu * exp(uniroot(excess, grid[which(diff(signs) != 0)[1] + 0:1], tol = 1e-15)$root)
}

best_beta <- function(y, phi) {
  score <- function(t) qlogis(y) - digamma(plogis(t) * phi) + digamma(plogis(-t) * phi)
  plogis(uniroot(score, c(-30, 30), tol = 1e-14)$root)
}

report("rayleigh", "weibull", SCALES, 0, function(mu, phi) list(2, mu / gamma(1.5)),
       function(y, phi) y * gamma(1.5))
report("gaussian", "norm", c(-3, 0, 40), c(0.01, 7, 1e18), function(mu, phi) list(mu, sqrt(phi)))
report("binomial", "binom", c(1e-5, 0.3, 0.99), 0, function(mu, phi) list(1, mu))
report("poisson", "pois", c(1e-100, 1e-4, 2.5, 700, 1e9), 0, function(mu, phi) list(mu))
report("gamma", "gamma", SCALES, c(1e-5, 0.3, 8), function(mu, phi) list(1 / phi, scale = mu * phi))
for (mu in SCALES) {
  report("inverse-gaussian", "invgauss", mu, c(1e-3, 0.7, 40) / mu,
         function(mu, phi) list(mu, dispersion = phi))
}
report("negative-binomial", "nbinom", c(0.01, 2.5, 1e5), c(1e-4, 0.6, 30),
       function(mu, phi) list(1 / phi, mu = mu))
report("beta", "beta", c(0.05, 0.4, 0.9), c(1.5, 20, 1e5),
       function(mu, phi) list(mu * phi, (1 - mu) * phi), best_beta)
report("nakagami", "nakagami", SCALES, c(0.3, 3.7, 100),
       function(mu, m) list(m, (mu / mean_over_rms(m))^2), function(y, m) y * mean_over_rms(m))
report("weibull", "weibull", SCALES, c(0.3, 1.7, 40), function(mu, k) list(k, mu / gamma(1 + 1 / k)),
       function(y, k) y * gamma(1 + 1 / k))
