# Reference values from R's glm, brglm2 and sandwich:
#
#     Rscript scripts/reference.R > tests/it/data/reference.txt
#
# Each line is a case, a quantity and its values. The data are R's `trees` and `warpbreaks`, and
# brglm2's `endometrial` (Heinze and Schemper, 2002) and `lizards` (Schoener, 1970).

suppressMessages({
  library(brglm2)
  library(sandwich)
  library(MASS)
})
data(endometrial)
data(lizards)

put <- function(case, quantity, values) {
  cat(case, quantity, sprintf("%.15g", values), sep = " ")
  cat("\n")
}

put_data <- function(case, fit) {
  put(case, "x", t(model.matrix(fit)))
  put(case, "y", fit$y)
  put(case, "weights", fit$prior.weights)
}

put_adjusted <- function(case, formula, family, data, types) {
  for (name in names(types)) {
    fit <- glm(formula, family, data, method = "brglmFit", type = types[[name]],
               epsilon = 1e-13, maxit = 5000)
    stopifnot(fit$converged)
    put(case, name, coef(fit))
    put(case, paste0(name, "-errors"), sqrt(diag(vcov(fit))))
    put(case, paste0(name, "-dispersion"), fit$dispersion)
  }
}

put_maximum <- function(case, formula, family, data) {
  control <- glm.control(epsilon = 1e-15, maxit = 200)
  # glm takes its weights from the iterate before the last, so begin at the answer.
  start <- coef(suppressWarnings(glm(formula, family, data, control = control)))
  fit <- do.call(glm, list(formula, family, data, start = start, control = control))
  x <- model.matrix(fit)
  put_data(case, fit)
  put(case, "ml", coef(fit))
  put(case, "ml-errors", sqrt(diag(vcov(fit))))
  put(case, "p-values", coef(summary(fit))[, 4])
  put(case, "deviances", c(deviance(fit), fit$null.deviance))
  put(case, "leverages", hatvalues(fit))
  put(case, "cooks-distances", cooks.distance(fit))
  for (type in c("response", "pearson", "deviance")) {
    put(case, paste0(type, "-residuals"), residuals(fit, type))
  }
  put(case, "hc0", sqrt(diag(vcovHC(fit, "HC0"))))
  put(case, "hc3", sqrt(diag(vcovHC(fit, "HC3"))))
  put(case, "clustered", sqrt(diag(vcovCL(fit, seq_len(nrow(x)) %% 7, type = "HC0"))))
  put(case, "pearson-errors",
      sqrt(diag(summary(fit)$cov.unscaled) * sum(residuals(fit, "pearson")^2) / fit$df.residual))
  put(case, "profile", t(suppressMessages(confint(profile(fit, alpha = 0.01, del = 0.05, maxsteps = 200)))))
  put(case, "mean-errors", predict(fit, type = "response", se.fit = TRUE)$se.fit)

  # The tests of the last column, as multiples of the dispersion.
  refit <- function(x) glm(fit$y ~ 0 + x, family, weights = fit$prior.weights, control = control)
  smaller <- suppressWarnings(refit(x[, -ncol(x)]))
  smaller <- glm(fit$y ~ 0 + x[, -ncol(x)], family, weights = fit$prior.weights, start = coef(smaller))
  tests <- suppressWarnings(anova(smaller, refit(x), test = "Rao"))
  put(case, "tests", c(tests$Deviance[2], tests$Rao[2]) / summary(fit)$dispersion)
}

all_types <- list(`cox-snell` = "correction", firth = "AS_mean", median = "AS_median", mixed = "AS_mixed")
volume <- Volume ~ log(Girth) + log(Height)
perch <- cbind(grahami, opalinus) ~ height + diameter + light + time
cases <- list(
  `gaussian/log` = list(volume, gaussian("log"), trees),
  `gamma/log` = list(volume, Gamma("log"), trees),
  `gamma/inverse` = list(volume, Gamma("inverse"), trees),
  `inverse-gaussian/log` = list(volume, inverse.gaussian("log"), trees),
  `poisson/log` = list(breaks ~ wool + tension, poisson("log"), warpbreaks),
  `poisson/sqrt` = list(breaks ~ wool + tension, poisson("sqrt"), warpbreaks),
  `binomial/logit` = list(perch, binomial("logit"), lizards),
  `binomial/cloglog` = list(perch, binomial("cloglog"), lizards)
)
for (case in names(cases)) {
  do.call(put_maximum, c(case, cases[[case]]))
  do.call(put_adjusted, c(case, cases[[case]], list(all_types)))
}

for (link in c("logit", "probit")) {
  case <- paste0("separated/", link)
  put_data(case, suppressWarnings(glm(HG ~ NV + PI + EH, binomial(link), endometrial)))
  put_adjusted(case, HG ~ NV + PI + EH, binomial(link), endometrial,
               list(firth = "AS_mean", median = "AS_median", jeffreys = "MPL_Jeffreys"))
}
