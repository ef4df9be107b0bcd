# Fits random models with the command line and with glm, MASS and brglm2, and settles each
# disagreement by the likelihood or by the estimating equations.
#
#   Rscript tests/peers/differential.R target/release/cumulant 1:4000
#
# It needs brglm2, MASS and jsonlite. Each seed is one model. A verdict that begins with FAULT is
# Cumulant's, and its table is kept in the folder `differential` of the system's temporary one.

suppressMessages({library(brglm2); library(MASS)})
arguments <- commandArgs(TRUE)
binary <- arguments[1]
seeds <- eval(parse(text = arguments[2]))
folder <- file.path(dirname(tempdir()), "differential")
dir.create(folder, showWarnings = FALSE)

links <- list(
  binomial = c("logit", "logit", "probit", "cloglog", "cauchit", "log"),
  poisson = c("log", "log", "sqrt", "identity"),
  gaussian = c("identity", "log", "inverse"),
  gamma = c("log", "inverse", "identity"),
  `inverse-gaussian` = c("log", "log", "inverse", "inverse-squared"),
  `negative-binomial` = c("log", "log", "log", "sqrt", "identity")
)
types <- c(ml = "ML", `cox-snell` = "correction", firth = "AS_mean", median = "AS_median",
           mixed = "AS_mixed", jeffreys = "MPL_Jeffreys")
shapes <- c("1", "x", "x + skew", "a", "a + x", "a * b", "a * b + x", "a * x", "a / x + b",
            "0 + a + skew", "a + site + x", "wide")
pick <- function(values, ...) values[sample.int(length(values), 1, ...)]

quietly <- function(work) tryCatch(suppressWarnings(work), error = function(e) NULL)

# NULL if the work takes more than three seconds, as brnb's sums over the counts can.
in_time <- function(work) {
  job <- parallel::mcparallel(work, silent = TRUE)
  done <- parallel::mccollect(job, wait = FALSE, timeout = 3)
  if (is.null(done)) quietly({tools::pskill(job$pid, tools::SIGKILL); parallel::mccollect(job)})
  done[[1]]
}

random_model <- function(seed) {
  set.seed(seed)
  family <- pick(names(links), prob = c(3, 2, 1, 1, 1, 2))
  is_nb <- family == "negative-binomial"
  method <- pick(names(types), prob = c(if (is_nb) 36 else 3, 1, 2, 2, 1, !is_nb))
  shape <- pick(shapes)
  n <- pick(c(12, 20, 30, 60, 150))
  level <- function(names) sample(c(names, sample(names, n - length(names), TRUE)))
  d <- data.frame(x = round(rnorm(n), 2), skew = round(rlnorm(n), 2), a = level(c("p", "q", "r")),
                  b = level(c("u", "v")))
  d$site <- paste0(d$a, d$b)
  if (shape == "wide") {
    columns <- paste0("v", seq_len(min(25, n %/% 2.5)))
    d[columns] <- round(rnorm(n * length(columns)), 2)
    shape <- paste(columns, collapse = " + ")
  }
  x <- model.matrix(reformulate(shape), d)
  d$w <- if (runif(1) < 0.25) sample(4, n, TRUE) else 1
  d$o <- if (runif(1) < 0.2) round(runif(n, 0, 0.1), 3) else 0
  is_sparse <- runif(1) < 0.3
  mu <- exp(pmin(x %*% rnorm(ncol(x), 0, pick(c(0.2, 0.6))), 4) + if (is_sparse) -1.5 else 1)
  spread <- exp(runif(1, -3, 0))
  d$y <- switch(family,
    binomial = rbinom(n, d$w, mu / (mu + 2.7)) / d$w,
    poisson = rpois(n, mu),
    gaussian = signif(rnorm(n, mu + 1, spread), 5),
    gamma = signif(rgamma(n, 1 / spread, 1 / (spread * mu)), 5),
    `inverse-gaussian` = signif(statmod::rinvgauss(n, mu, dispersion = spread / mean(mu)), 5),
    `negative-binomial` = rnbinom(n, size = 0.2 / spread, mu = mu * pick(c(1, 1, 1000^(method == "ml")))))
  list(seed = seed, family = family, link = pick(links[[family]]), method = method, d = d, x = x,
       formula = paste("y ~", shape, "+ offset(o)"))
}

r_family <- function(m, theta = 1) {
  link <- make.link(if (m$link == "inverse-squared") "1/mu^2" else m$link)
  switch(m$family, binomial = binomial(link), poisson = poisson(link), gaussian = gaussian(link),
         gamma = Gamma(link), `inverse-gaussian` = inverse.gaussian(link),
         `negative-binomial` = negative.binomial(theta, link))
}

fit_ours <- function(m, more = NULL) {
  errors <- tempfile()
  text <- suppressWarnings(system2(binary, c("fit", m$path, "--formula", shQuote(m$formula),
    "--family", m$family, "--link", m$link, "--method", m$method, "--weights w --format json", more),
    stdout = TRUE, stderr = errors, timeout = 60))
  if (!is.null(attr(text, "status"))) return(list(error = paste(readLines(errors), collapse = " ")))
  json <- jsonlite::fromJSON(paste(text, collapse = ""))
  list(beta = as.numeric(json$coefficients$estimate), se = as.numeric(json$coefficients$std_error),
       phi = json$dispersion, ends = json$coefficients[c("lower", "upper")],
       on_boundary = "boundary" %in% json$warnings$code)
}

# NULL unless R reports convergence. It is given only the columns that are not aliased.
fit_r <- function(m, start = NULL, phi = NULL) quietly({
  x <- m$x; y <- m$d$y; w <- m$d$w; o <- m$d$o
  is_nb <- m$family == "negative-binomial"
  fit <- if (is_nb && m$method == "ml") {
    do.call(glm.nb, list(y ~ 0 + x + offset(o), weights = w, link = m$link, start = start,
                         control = glm.control(1e-12, 100)))
  } else if (is_nb) {
    control <- list(type = types[[m$method]], epsilon = 1e-8, maxit = 100)
    in_time(quietly(do.call(brnb, list(y ~ 0 + x + offset(o), weights = w, link = m$link,
                                       start = c(start, phi), control = control))))
  } else if (m$method == "ml") {
    glm(y ~ 0 + x, r_family(m), weights = w, offset = o, start = start, epsilon = 1e-14, maxit = 300)
  } else {
    glm(y ~ 0 + x, r_family(m), weights = w, offset = o, start = c(start, phi), method = "brglmFit",
        type = types[[m$method]], epsilon = 1e-9, maxit = 150)
  }
  beta <- unname(coef(fit))[seq_len(ncol(x))]
  stopifnot(isTRUE(fit$converged), is.finite(log_likelihood(m, beta, 1)))
  list(beta = beta, se = unname(sqrt(diag(vcov(fit))))[seq_len(ncol(x))],
       phi = if (is.null(fit$theta)) fit$dispersion else 1 / fit$theta)
})

# Up to a constant, and with any dispersion but the negative binomial's held at one.
log_likelihood <- function(m, beta, phi, offset = 0) {
  family <- r_family(m)
  eta <- drop(m$x %*% beta) + m$d$o + offset
  mu <- if (m$link == "log") exp(eta) else family$linkinv(eta)
  if (!family$valideta(eta) || !family$validmu(pmax(mu, 1e-300 * (m$link == "log")))) return(-Inf)
  if (m$family != "negative-binomial") return(-0.5 * sum(family$dev.resids(m$d$y, mu, m$d$w)))
  sum(m$d$w * if (phi < 1e-8) dpois(m$d$y, mu, TRUE) else dnbinom(m$d$y, 1 / phi, mu = mu, log = TRUE))
}

penalised <- function(m, beta) {
  family <- r_family(m)
  eta <- drop(m$x %*% beta) + m$d$o
  weights <- m$d$w * family$mu.eta(eta)^2 / family$variance(family$linkinv(eta))
  log_likelihood(m, beta) + 0.5 * c(determinant(crossprod(m$x, weights * m$x))$modulus)
}

# Whether Newton's steps, under a canonical link, still move a response at an end after 25 of them.
runs_off <- function(m) {
  is_logistic <- m$family == "binomial" && m$link != "log"
  y <- m$d$y
  value <- function(eta) sum(y * eta - if (is_logistic) -plogis(-eta, log.p = TRUE) else exp(eta))
  eta <- rep(if (is_logistic) 0 else log(mean(y) + 0.1), length(y))
  for (iteration in 1:25) {
    mu <- if (is_logistic) plogis(eta) else exp(eta)
    roots <- sqrt(pmax(if (is_logistic) dlogis(eta) else mu, 1e-18))
    step <- drop(m$x %*% qr.coef(qr(roots * m$x, tol = 0), (y - mu) / roots))
    while (value(eta + step) < value(eta) - 1e-6) step <- step / 2
    eta <- eta + step
  }
  any(abs(step)[y == 0 | (y == 1 & is_logistic)] > 0.01)
}

is_same <- function(first, second, tolerance = 1e-4) {
  isTRUE(all(abs(first$beta - second$beta) <= tolerance * first$se + 1e-9))
}

# How far brglm2's own equations are from holding at our estimate, in standard errors.
miss <- function(m, ours) quietly({
  if (m$family == "negative-binomial") {
    return(max(abs(fit_r(m, ours$beta, ours$phi)$beta - ours$beta) / ours$se))
  }
  fit <- brglmFit(m$x, m$d$y, m$d$w, c(ours$beta, ours$phi), offset = m$d$o, family = r_family(m),
                  control = list(type = types[[m$method]], maxit = 0))
  max(abs(fit$grad[seq_along(ours$se)]) / sqrt(colSums(fit$weights * m$x^2) / fit$dispersion))
})

judge_ml <- function(m, ours, theirs) {
  has_ends <- m$family %in% c("binomial", "poisson", "negative-binomial") &&
    !m$link %in% c("sqrt", "identity")
  if (!is.null(ours$error)) {
    if (grepl("separation", ours$error)) {
      return(if (runs_off(m)) "separated, which R does not report" else "FAULT: not separated")
    }
    if (is.null(theirs)) return("neither has an estimate")
    further <- log_likelihood(m, 1.5 * theirs$beta, theirs$phi)
    is_level <- max(abs(theirs$se)) > 1e3 || further >= log_likelihood(m, theirs$beta, theirs$phi)
    return(if (is_level) "R stopped on its way to infinity" else "FAULT: no estimate")
  }
  if (has_ends && m$link != "cauchit" && runs_off(m)) return("FAULT: separation missed")
  if (is.null(theirs)) {
    again <- fit_r(m, ours$beta)
    if (is.null(again)) return("R has no estimate")
    gain <- log_likelihood(m, again$beta, again$phi) - log_likelihood(m, ours$beta, ours$phi)
    return(if (gain > 1e-6) "FAULT: not a maximum" else "R has no estimate")
  }
  gain <- log_likelihood(m, theirs$beta, theirs$phi) - log_likelihood(m, ours$beta, ours$phi)
  if (gain > 1e-6) return("FAULT: R's likelihood is higher")
  if (gain < -1e-6 || !is_same(ours, theirs)) return("our likelihood is higher, or as high")
  if (ours$on_boundary || isTRUE(all.equal(ours$se, theirs$se, 1e-3))) "agree" else "FAULT: errors"
}

judge_adjusted <- function(m, ours, theirs) {
  is_penalised <- m$family %in% c("binomial", "poisson") &&
    (m$method == "jeffreys" || m$method %in% c("firth", "mixed") && m$link == r_family(
      modifyList(m, list(link = c(binomial = "logit", poisson = "log")[[m$family]])))$link)
  if (!is.null(theirs) && max(abs(theirs$beta), theirs$se) > 1e4 * max(1, m$d$y, 1 / m$d$y[m$d$y > 0])) {
    theirs <- NULL
  }
  if (!is.null(ours$error)) {
    if (grepl("separation", ours$error)) return(judge_ml(m, ours, theirs))
    return(if (is.null(theirs)) "neither has an estimate" else "FAULT: no estimate")
  }
  if (!is.null(theirs) && is_same(ours, theirs)) {
    return(if (ours$on_boundary || isTRUE(all.equal(ours$se, theirs$se, 1e-3))) "agree" else "FAULT: errors")
  }
  if (ours$on_boundary) return("ours is on the boundary, with a warning")
  if (m$method != "cox-snell" && isTRUE(miss(m, ours) > 1e-4)) return("FAULT: not a root")
  if (is.null(theirs)) return("R has no estimate")
  if (m$method == "cox-snell") {
    if (is_same(ours, theirs, 1e-3)) return("R corrected another point")
    maximum <- fit_ours(modifyList(m, list(method = "ml")))
    again <- fit_r(m, maximum$beta[m$kept], maximum$phi)
    return(if (!is.null(again) && is_same(ours, again)) "R corrected another point" else "FAULT: correction")
  }
  if (!is_penalised) return("two roots")
  if (penalised(m, theirs$beta) > penalised(m, ours$beta) + 1e-6) "FAULT: lower maximum" else "our maximum is higher"
}

# R's log-likelihood at our fit of the design matrix as it stands.
our_refit <- function(m, start) {
  m$path <- tempfile(fileext = ".csv")
  columns <- paste0("c", seq_len(ncol(m$x)))
  write.csv(cbind(setNames(data.frame(m$x), columns), m$d[c("y", "w", "o")]), m$path, row.names = FALSE)
  m$formula <- paste("y ~ 0 + offset(o) +", paste(columns, collapse = " + "))
  max(vapply(list(NULL, paste0("--start=", paste(start, collapse = ","))), function(more) {
    fit <- fit_ours(m, more)
    if (is.null(fit$error)) log_likelihood(m, fit$beta, fit$phi) else -Inf
  }, 0))
}

# At each finite end, R's refits must not find a likelihood above the cutoff's.
judge_profile <- function(m, ours) {
  ends <- fit_ours(m, "--intervals profile")$ends[m$kept, ]
  best <- log_likelihood(m, ours$beta, ours$phi)
  if (anyNA(ends)) return("profile: an end is infinite or not found")
  j <- pick(seq_along(ours$beta))
  verdict <- "profile: agree"
  held <- modifyList(m, list(x = m$x[, -j, drop = FALSE]))
  for (end in unlist(ends[j, ])) {
    held$d$o <- m$d$o + end * m$x[, j]
    falls <- vapply(list(NULL, ours$beta[-j]), function(start) {
      fit <- fit_r(held, start)
      if (is.null(fit)) Inf else 2 * (best - log_likelihood(held, fit$beta, fit$phi))
    }, 0)
    if (min(falls) < qchisq(0.95, 1) - 1e-4) return("FAULT: profile stops short")
    if (min(falls) > qchisq(0.95, 1) + 1e-3) {
      fall <- 2 * (best - our_refit(held, ours$beta[-j]))
      if (fall < qchisq(0.95, 1) - 1e-4) return("FAULT: profile stops short")
      if (fall > qchisq(0.95, 1) + 1e-3) return(paste("profile: no refit confirms an end under", m$link))
      verdict <- "profile: R's refit is lower, and ours confirms the end"
    }
  }
  verdict
}

verdicts <- character()
for (seed in seeds) {
  m <- random_model(seed)
  m$path <- file.path(folder, paste0(seed, ".csv"))
  write.csv(m$d, m$path, row.names = FALSE)
  ours <- fit_ours(m)
  decomposition <- qr(m$x, tol = 1e-9)
  m$kept <- sort(decomposition$pivot[seq_len(decomposition$rank)])
  m$x <- m$x[, m$kept, drop = FALSE]
  found <- if (is.null(ours$error) && !identical(which(!is.na(ours$beta)), m$kept)) {
    "FAULT: aliasing"
  } else {
    ours[c("beta", "se")] <- list(ours$beta[m$kept], ours$se[m$kept])
    (if (m$method == "ml") judge_ml else judge_adjusted)(m, ours, fit_r(m))
  }
  has_profile <- m$method == "ml" && is.null(ours$error) && ncol(m$x) > 1 &&
    m$family %in% c("binomial", "poisson", "negative-binomial")
  if (has_profile) found <- c(found, judge_profile(m, ours))
  verdicts <- c(verdicts, found)
  if (any(grepl("FAULT|not found|two roots|no refit", found))) {
    cat(seed, m$family, m$link, m$method, nrow(m$x), shQuote(substr(m$formula, 1, 30)), found,
        substr(ours$error, 1, 80), "\n")
  } else {
    unlink(m$path)
  }
}
print(data.frame(models = c(table(verdicts))))
