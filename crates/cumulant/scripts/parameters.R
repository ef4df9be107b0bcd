# Reference values for families with zeros, censoring or a third parameter:
#
#     Rscript scripts/parameters.R > tests/it/data/parameters.txt
#
# Each line is a case, a quantity and its values. The data are simulated. Maximum likelihood comes
# from pscl, survival, statmod and mgcv. No package has the corrections, so they are solved here
# from the published equations, with symbolic derivatives and a fixed quadrature.

suppressMessages({
  library(pscl)
  library(survival)
  library(statmod)
})
set.seed(16)
n <- 60
x <- round(runif(n, -1, 1), 2)
z <- round(rnorm(n), 2)

put <- function(case, quantity, values) {
  cat(case, quantity, sprintf("%.15g", values), sep = " ")
  cat("\n")
}
put("all", "x", x)
put("all", "z", z)

# `at(y, eta)` gives each response's log-probability, with its gradient and Hessian in the linear
# predictors. `nodes(eta)` gives responses and the weights that integrate over them.
equations <- function(model, beta) {
  size <- length(beta)
  score <- numeric(size)
  information <- matrix(0, size, size)
  cubed <- mixed <- array(0, rep(size, 3))
  value <- 0
  for (row in seq_len(n)) {
    design <- model$design(row)
    eta <- drop(design %*% beta)
    own <- model$at(model$y[row], eta)
    value <- value + own[1]
    score <- score + drop(attr(own, "gradient") %*% design)
    nodes <- model$nodes(eta)
    all <- model$at(nodes$y, eta)
    weight <- nodes$weight * exp(c(all))
    stopifnot(abs(sum(weight) - 1) < 1e-9)
    u <- attr(all, "gradient") %*% design
    h <- matrix(attr(all, "hessian"), length(weight)) %*% kronecker(design, design)
    information <- information + crossprod(u, weight * u)
    for (t in seq_len(size)) {
      cubed[, , t] <- cubed[, , t] + crossprod(u, weight * u[, t] * u)
      mixed[, , t] <- mixed[, , t] + c(crossprod(h, weight * u[, t]))
    }
  }
  v <- solve(information)
  each <- function(f) sapply(seq_len(size), f)
  mean <- each(function(t) sum(v * (cubed[, , t] + mixed[, , t])) / 2)
  gap <- each(function(r) {
    along <- outer(v[, r], v[, r]) / v[r, r]
    sum(v[, r] * each(function(t) sum(along * (cubed[, , t] / 3 + mixed[, , t] / 2))))
  })
  slope <- each(function(t) sum(v * (cubed[, , t] + mixed[t, , ] + t(mixed[t, , ]))) / 2)
  shift <- function(which) drop(information %*% (gap * which))
  list(value = value, score = score, covariance = v, adjustments = list(
    ml = 0, firth = mean, median = mean - shift(1), mixed = mean - shift(seq_len(size) > 2),
    jeffreys = slope))
}

put_corrections <- function(case, model, beta) {
  put(case, "y", model$y)
  for (name in c("ml", "firth", "median", "mixed", "jeffreys")) {
    repeat {
      at <- equations(model, beta)
      step <- drop(at$covariance %*% (at$score + at$adjustments[[name]]))
      if (max(abs(step)) < 1e-11) break
      beta <- beta + 0.7 * step
    }
    put(case, name, beta)
    put(case, paste0(name, "-errors"), sqrt(diag(at$covariance)))
    if (name == "ml") put(case, "cox-snell", beta + drop(at$covariance %*% at$adjustments$firth))
  }
}

symbolic <- function(density) {
  f <- deriv3(density, c("a", "b", "c"), function(y, a, b, c) NULL)
  function(y, eta) f(y, eta[1], eta[2], eta[3])
}

# The location has an intercept and x, the second parameter an intercept, and the third z too.
three <- function(row) {
  rbind(c(1, x[row], 0, 0, 0), c(0, 0, 1, 0, 0), c(0, 0, 0, 1, z[row]))
}

heavy <- round(1 + 2 * x + 0.7 * rt(n, 2.5), 3)
grid <- seq(-6, 6, by = 1 / 32)
put_corrections("student-t", list(
  y = heavy,
  design = function(row) three(row)[, 1:4],
  at = symbolic(~ lgamma((exp(c) + 1) / 2) - lgamma(exp(c) / 2) - (c + log(pi)) / 2 - b -
                  (exp(c) + 1) / 2 * log1p((y - a)^2 / exp(2 * b + c))),
  nodes = function(eta) {
    inner <- sinh(grid) / 5
    list(y = eta[1] + sinh(inner), weight = cosh(inner) * cosh(grid) / 5 / 32)
  }), c(1, 2, -0.3, 1))

counts <- rnbinom(n, mu = exp(1.6 + 0.5 * x), size = 2.5) * rbinom(n, 1, plogis(0.7 - 0.8 * z))
positive <- symbolic(~ lgamma(y + exp(-b)) - lgamma(exp(-b)) - lgamma(y + 1) + y * (a + b) -
                       (y + exp(-b)) * log1p(exp(a + b)) - log1p(exp(c)))
zero <- symbolic(~ log(exp(c) + (1 + exp(a + b))^(-exp(-b))) - log1p(exp(c)))
put_corrections("inflated-negative-binomial", list(
  y = counts,
  design = three,
  at = function(y, eta) {
    all <- positive(y, eta)
    if (y[1] == 0) {
      first <- zero(0, eta)
      all[1] <- first[1]
      attr(all, "gradient")[1, ] <- attr(first, "gradient")
      attr(all, "hessian")[1, , ] <- attr(first, "hessian")
    }
    all
  },
  nodes = function(eta) list(y = 0:600, weight = 1)), c(1.6, 0.5, -0.9, -0.7, 0.8))

tight <- list(reltol = 1e-15)
fit <- zeroinfl(counts ~ x | z, control = do.call(zeroinfl.control, tight))
put("inflated-poisson", "y", counts)
put("inflated-poisson", "ml", coef(fit))
put("inflated-poisson", "log-likelihood", logLik(fit))
put("inflated-poisson", "means", fitted(fit))
put("inflated-poisson", "base-means", predict(fit, type = "count"))
put("inflated-poisson", "zeros", predict(fit, type = "prob")[, 1])
put("inflated-poisson", "pearson", residuals(fit, "pearson"))

# pscl models the chance of no zero, and the reciprocal of the dispersion.
fit <- hurdle(counts ~ x | z, dist = "negbin", control = do.call(hurdle.control, tight))
put("hurdle-negative-binomial", "y", counts)
put("hurdle-negative-binomial", "ml", c(coef(fit)[1:2], -log(fit$theta), -coef(fit)[3:4]))
put("hurdle-negative-binomial", "log-likelihood", logLik(fit))
put("hurdle-negative-binomial", "means", fitted(fit))
put("hurdle-negative-binomial", "pearson", residuals(fit, "pearson"))

exact <- survreg.control(rel.tolerance = 1e-14)
level <- round(0.5 + 1.5 * x + rnorm(n), 3)
limits <- Surv(ifelse(level <= 0, NA, pmin(level, 2)), ifelse(level >= 2, NA, pmax(level, 0)),
               type = "interval2")
fit <- survreg(limits ~ x, dist = "gaussian", control = exact)
put("tobit", "y", level)
put("tobit", "ml", c(coef(fit), 2 * log(fit$scale)))
put("tobit", "log-likelihood", logLik(fit))
put("tobit", "deviance", sum(residuals(fit, "deviance")^2))
put("tobit", "drop-x", 2 * diff(fit$loglik))

life <- round(rweibull(n, 1.7, exp(0.5 + x)), 3)
fit <- survreg(Surv(pmin(life, 2), life < 2) ~ x, control = exact)
put("censored-weibull", "y", life)
put("censored-weibull", "ml", c(coef(fit) + c(lgamma(1 + fit$scale), 0), -log(fit$scale)))
put("censored-weibull", "log-likelihood", logLik(fit))

claims <- round(mgcv::rTweedie(exp(0.3 + x), 1.4, 1.5), 3)
exposure <- 1 + (seq_len(n) %% 3)
fit <- glm(claims ~ x, tweedie(1.4, 0), weights = exposure, control = glm.control(1e-15, 200))
put("tweedie", "y", claims)
put("tweedie", "known", coef(fit))
put("tweedie", "known-errors", sqrt(diag(vcov(fit))))
put("tweedie", "deviances", c(deviance(fit), fit$null.deviance, summary(fit)$dispersion))
loss <- function(b) {
  -sum(mgcv::ldTweedie(claims, exp(b[1] + b[2] * x), 1 + plogis(b[4]), exp(b[3]))[, 1])
}
best <- optim(c(0.3, 1, 0.4, -0.4), loss, method = "BFGS",
              control = list(reltol = 1e-16, ndeps = rep(1e-5, 4)))
put("tweedie", "ml", best$par)
put("tweedie", "log-likelihood", -best$value)
