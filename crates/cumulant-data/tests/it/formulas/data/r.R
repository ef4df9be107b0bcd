# Writes r.json: what R makes of some formulas. Run as `Rscript r.R > r.json`.
# `Rscript r.R 5000` draws that many random formulas rather than 120.

library(splines)
set.seed(8)
draws <- as.integer(c(commandArgs(TRUE), 120)[1])

json <- function(x) {
  if (is.list(x) && !is.null(names(x))) {
    paste0("{", paste0(sapply(names(x), json), ":", sapply(x, json), collapse = ","), "}")
  } else if (is.list(x)) {
    paste0("[", paste(vapply(x, json, ""), collapse = ","), "]")
  } else if (is.null(x) || is.na(x)) {
    "null"
  } else if (is.character(x)) {
    encodeString(x, quote = '"')
  } else if (is.logical(x)) {
    tolower(x)
  } else {
    sprintf("%.14g", x)
  }
}
array <- function(x) as.list(as.vector(x))
columns <- function(table) lapply(names(table), function(name) list(name = name, values = array(table[[name]])))

draw_table <- function(n) {
  pick <- function(values) sample(rep_len(values, n))
  data.frame(
    y = round(rexp(n) + 0.5, 2), x = round(runif(n, 0.5, 4), 2), z = round(rnorm(n), 2),
    a = pick(c("lo", "hi")), b = pick(c("r", "g", "b")), c = pick(c("u", "v")),
    flag = pick(c(TRUE, FALSE)), dose = pick(c(0.5, 2, 10)), s = pick(0:4), f = pick(c(0, 1, 3)),
    `wind (m/s)` = round(runif(n, 1, 9), 1), `site id` = pick(c("n", "s")),
    check.names = FALSE
  )
}
full <- draw_table(24)
full$gap <- replace(round(runif(24), 2), c(3, 11), NA)
# The first level occurs only where `gap` is missing.
full$rare <- replace(rep_len(c("p", "q", "t"), 24), c(3, 7), c("m", NA))
full$time <- 1.7e9 + 3600 * sample(24)
full$price <- rep_len(c(0L, 100000L, 2000000L), 24)
small <- full[c("y", "x", "z", "a", "b")]
new <- cbind(draw_table(6), gap = c(0.2, NA, 0.4, 0.9, 0.1, 0.5), rare = "q", time = 1.7e9 + 9000 * 1:6)
new$b[new$b == "b"] <- "r"

# `summarise` reduces each column to its product with sin(1), sin(2), ...
design <- function(text, table, summarise = FALSE) {
  frame <- suppressWarnings(model.frame(as.formula(text), table, drop.unused.levels = TRUE))
  terms <- terms(frame)
  x <- model.matrix(terms, frame)
  response <- model.response(frame)
  if (is.character(response)) response <- as.integer(factor(response)) - 1
  if (is.factor(response)) response <- as.integer(response) - 1
  if (NCOL(response) == 2) response <- response[, 1] / pmax(rowSums(response), 1)
  labels <- attr(terms, "term.labels")
  result <- list(
    formula = text, names = array(colnames(x)), assign = array(attr(x, "assign")),
    terms = array(labels), droppable = array(if (length(labels)) drop.scope(terms))
  )
  c(result, if (summarise) list(sums = array(sin(seq_len(nrow(x))) %*% x)) else list(
    rows = array(as.integer(rownames(frame)) - 1), response = array(response + 0), matrix = array(x)
  ))
}

chosen <- c(
  "y ~ 1", "y ~ 0", "y ~ x", "y ~ 0 + x", "y ~ x - 1", "y ~ -1 + a + b", "y ~ x + b - 1", "y ~ 0 + x + 1",
  "y ~ x - 0", "y ~ a * b", "y ~ b:a", "y ~ 0 + a:b", "y ~ b:a + a", "y ~ x:b", "y ~ x + x:b",
  "y ~ 0 + x:a + b", "y ~ a / b", "y ~ a / x - 1", "y ~ (a + c) / x", "y ~ a + b %in% a",
  "y ~ (a + c + x)^2", "y ~ (a + c + x)**3 - a:c", "y ~ a * c * x - a", "y ~ x^2", "y ~ x + x + z:x + x:z",
  "y ~ x + z - (x - z)", "y ~ flag", "y ~ 0 + flag", "y ~ flag * x", "y ~ `wind (m/s)` * `site id`", "y ~ `x`",
  "y~I(x^2)+I(  x*z )+I(1/x)+I(-x^2)+I(2^-z)+I(x^2^0.5)", "y ~ I((x - 1.50) * 1e5) + I(x/100000 + .0001) + I(x * 123456)",
  "y ~ I(x - z - 1) + I(x/2/z) + I(z %% 0.75) + I(x %% -2)", "y ~ I(x > 2) + I(z <= 0 & x != 1 | flag) + I(!flag)",
  "y ~ I((x > 2) * z) + I(flag + 1)", "y ~ I(x > 100)", "y ~ I(b == 'g') + I(\"lo\" != a)",
  "y ~ I(b %in% c('r', 'g')) + I(dose %in% c(2, -1))",
  "y ~ log(x) + log10(x) + log2(x) + log1p(x) + log(x, 3) + log(x, base = 10)",
  "y ~ exp(z) + sqrt(x) + abs(z) + sin(2 * pi * x/12) + cos(pi * z)", "y ~ log(`wind (m/s)` + 1)",
  "y ~ scale(x)", "y ~ scale(x, center = FALSE) + scale(z, scale = F) + scale(x, 2, 4)",
  "y ~ I(scale(log(x))^2) + scale(z):a", "y ~ poly(x, 1)", "y ~ poly(x, 3) + z", "y ~ poly(x, degree = 8)",
  "y ~ poly(x, 2) * a", "y ~ b:poly(z, 2)", "y ~ poly(x, 2):poly(z, 2)", "y ~ poly(time, 3)",
  "y ~ poly(x, 3, raw = TRUE) + poly(z, 2, raw = T)", "y ~ factor(dose)", "y ~ factor(price)",
  "y ~ as.factor(s) + factor(a)",
  "y ~ factor(dose * 50000) + factor(dose/3) + factor(-dose/10000)", "y ~ factor(x > 2)",
  "y ~ factor(b, levels = c('r', 'none', 'g', 'b'))", "y ~ factor(dose, c(10, 2, 0.5))",
  "y ~ relevel(factor(b), ref = 'r')", "y ~ relevel(factor(dose), '10') * a", "y ~ relevel(factor(dose), 2)",
  "y ~ x + offset(log(dose))", "y ~ offset(z) + a + offset(x)", "log(y) ~ x", "I(y/x) ~ a", "scale(y) ~ x",
  "flag ~ x", "y > 1 ~ x", "a ~ x", "relevel(factor(a), 'lo') ~ x", "cbind(s, f) ~ x", "cbind(s, 5 - s) ~ a",
  "y ~ gap", "gap ~ x", "y ~ rare", "y ~ rare + gap", "y ~ relevel(factor(rare), 'm') + gap",
  "y ~ gap + scale(x) + poly(z, 2)", "y ~ scale(gap)", "y ~ x + offset(gap)", "y ~ I(gap > 0.5 | x > 0)",
  "y ~ I(rare == 'p')", "y ~ I(rare %in% 'p')"
)
conditions <- c(
  "y ~ x > 2", "y ~ z + x > 2", "y ~ (x > 2) * z", "y ~ z:(x > 2)", "y ~ 0 + (b == 'g') + (a != 'lo')", "y ~ z + !flag",
  "y ~ (x > 2 & z < 0) + (x > 3 | flag)", "y ~ (x > 2) + ((x > 2)) + z - (x > 2)", "y ~ s %% 2 + z * s %/% 2",
  "y ~ I(z %/% 0.3)", "y ~ (b > 'c') + (b <= rare)", "y ~ (as.character(s) == as.character(f))",
  "y ~ (factor(s) == 2) + ('10' != factor(dose))", "y ~ (ordered(b, c('r', 'g', 'b')) >= 'g') + (2 < ordered(dose))",
  "y ~ is.na(gap) + is.na(rare) + is.na(factor(s, 1:2))", "y ~ as.logical(s)", "y ~ I(s %in% -1:2) + I(factor(s) %in% c(0, 3:4))",
  "y ~ ifelse(x > 2, 1, 0) + ifelse(z > 0, log(abs(z)), -x)", "y ~ ifelse(flag, x > 2, FALSE) + ifelse(s, flag, 2)",
  "y ~ ifelse(x > 3, 'Top', ifelse(x > 2, 'mid', 'low'))", "y ~ ifelse(b == 'g', a, b) + ifelse(flag, 10, 'k')",
  "y ~ ifelse(x > 1, x, NA)", "y ~ ifelse(x < 1, NA, b)", "y ~ ifelse(is.na(gap), mean(gap, na.rm = TRUE), gap)",
  "y ~ ifelse(gap > 0.5, 'p', 'q')", "y ~ relevel(factor(ifelse(no = 'n', yes = 'y', test = flag)), 'y')",
  "ifelse(a == 'hi', 1, 0) ~ x", "y ~ pmin(x, 2) + pmax(x - 2, 0) + pmax(0, z, s - 2) + pmin(x, Inf)",
  "y ~ pmin(gap, 0.5)", "y ~ pmax(gap, z, na.rm = T)", "y ~ as.numeric(x > 2) + as.integer(3 * z) + as.double(flag)",
  "y ~ as.numeric(factor(b)) + as.integer(factor(dose, c(10, 7, 2, 0.5))) + as.numeric(as.character(factor(dose)))",
  "y ~ as.numeric(factor(rare)) + gap", "y ~ as.numeric(relevel(factor(b), 'r')) + as.character(dose)",
  "y ~ round(x) + round(x, 1) + round(z * 50, -1) + round(s/2) + floor(z) + ceiling(z) + trunc(z) + sign(s - 2)",
  "y ~ tan(z) + tanh(z) + atan(z) + expm1(z) + asin(x/4) + acos(x/4) + log(x, dose + 1)"
)
summaries <- c(
  "y ~ I(x - mean(x)) + I((z - median(z))/sd(z)) + I(s/var(s)) + I(y/sum(y))", "y ~ I(x - mean(x)) + gap",
  "y ~ I((x - min(x))/diff(range(x))) + I(z/max(abs(z), s, 1)) + I(s/length(gap))",
  "y ~ I(x/IQR(x)) + I(z/mad(z)) + I(x - mean(x, trim = 0.2)) + I(x - weighted.mean(x, s))",
  "y ~ (x > quantile(x, 0.8)) + (dose >= median(dose)) + pmin(z, quantile(z, probs = 0.9))",
  "y ~ I(x - mean((x - mean(x))^2)) + I(flag - mean(flag)) + I(z - mean(scale(x, FALSE)))",
  "y ~ I(gap - median(gap, na.rm = TRUE))", "I(y - mean(y)) ~ scale(x, median(x), 2 * sd(x)) + scale(z, T, F)",
  "y ~ poly(x - mean(x), deg = 1 + 1, raw = TRUE)"
)
factors <- c(
  "y ~ factor(s, levels = 4:0)", "y ~ factor(f, c(3, 0:1)) + factor(s, rev(seq(0, 5)))", "y ~ factor(flag, c(T, F))",
  "y ~ factor(f, labels = c('none', 'one', 'many'))", "y ~ factor(b, c('r', 'g', 'b'), c('x', 'y', 'x')) + factor(f, labels = 'L')",
  "y ~ relevel(factor(f, labels = 3:1), '2')", "y ~ factor(rare, labels = c('M', 'P', 'Q', 'T')) + gap",
  "y ~ factor(x > 2, labels = c('no', 'yes'))", "factor(flag, labels = c('b', 'a')) ~ x", "ordered(a) ~ x",
  "y ~ cut(x, breaks = c(0, 1.5, 3, Inf))", "y ~ cut(z, c(-Inf, 0, Inf)) + cut(z, c(Inf, -Inf, 0.5), right = F)",
  "y ~ cut(x, 3) + gap", "y ~ cut(s, 4, right = FALSE, include.lowest = TRUE)", "y ~ 0 + cut(s, 0:4, include.lowest = TRUE)",
  "y ~ cut(s, 0:3)", "y ~ cut(x, quantile(x))", "y ~ 0 + cut(x, quantile(x, 0:3/3), include = TRUE)",
  "y ~ cut(dose, unique(quantile(dose, seq(0, 1, 0.2))), include.lowest = TRUE)", "y ~ cut(x, seq(0, 10, by = 1.25))",
  "y ~ cut(x, seq(floor(min(x)), max(x) + 1, length.out = 4))", "y ~ cut(x, c(0, median(x), Inf), c('lo', 'hi'))",
  "y ~ cut(x, 3, labels = FALSE) + as.numeric(cut(x, -1:4)) + as.numeric(factor(cut(x, -1:4)))",
  "y ~ cut(time, 3) + cut(x * 1000, 10^(2:4), dig.lab = 5) + cut(x/1e5, 2)", "y ~ 0 + cut(x, c(0, 2.0001, 2.0002, 4))",
  "y ~ cut(x, c(0, 2, 2 + 1e-13, 4))", "y ~ cut(x, 3, ordered_result = TRUE)", "cut(x, c(0, 2, 4)) ~ z",
  "y ~ ordered(s)", "y ~ ordered(round(3 * x))", "y ~ ordered(b, levels = c('r', 'g', 'b')) * a", "y ~ 0 + ordered(b) + ordered(flag)",
  "y ~ factor(dose, ordered = TRUE):x + x", "y ~ as.ordered(rare) + gap", "y ~ factor(ordered(b)) + factor(ordered(f), ordered = F)",
  "y ~ C(factor(b), sum) * C(factor(a), contr.sum)", "y ~ 0 + C(factor(b), 'contr.sum') + C(factor(f), contr.sum(3))",
  "y ~ C(factor(s), helmert) + C(factor(b), contr.poly)", "y ~ C(ordered(b), treatment) + C(factor(f), SAS) + C(factor(dose), contr.SAS)",
  "y ~ C(factor(b), base = 2) + C(factor(f), contr.treatment(3, base = 3)) + C(factor(dose), contr.treatment)",
  "y ~ C(factor(s), poly, 2) + C(factor(b), treatment, 1) + C(ordered(f))",
  "y ~ relevel(C(factor(b), sum), 'g') + as.factor(C(factor(f), sum))"
)
splines <- c(
  "y ~ ns(x)", "y ~ ns(x, 2) + gap", "y ~ splines::ns(x, df = 5)", "y ~ ns(gap, 3)", "y ~ 0 + ns(x, 3, intercept = TRUE)",
  "y ~ ns(x, knots = c(3, 1.5)):a", "y ~ ns(x, 4, Boundary.knots = c(1, 3))", "y ~ ns(time, 3)", "y ~ ns(log(x), knots = median(log(x)))",
  "y ~ ns(z, knots = -1:1/2, Boundary.knots = quantile(z, c(0.1, 0.9)))", "y ~ bs(x)", "y ~ bs(x, df = 5) + gap",
  "y ~ bs(x, degree = 1) + bs(z, knots = 0, degree = 2)", "y ~ 0 + bs(x, 6, intercept = TRUE)", "y ~ bs(s, knots = c(2, 2))",
  "y ~ bs(x, df = 6, degree = 5, Boundary.knots = c(1, 3))", "y ~ bs(x, df = NULL, knots = 2:3, degree = 1)"
)
chosen <- c(chosen, conditions, summaries, factors, splines)
dotted <- c("y ~ .", "log(y) ~ . - z", "y ~ .^2 - a:b", "y ~ b * .", "I(y/x) ~ 0 + .", "y ~ . + I(x^2)")

random_terms <- function(depth) {
  if (depth == 0 || runif(1) < 0.15) return(sample(c("a", "b", "c", "x", "z", "flag", "poly(x, 2)"), 1))
  wrap <- function(text) if (runif(1) < 0.6) paste0("(", text, ")") else text
  operator <- sample(c("+", "+", "+", "-", "*", ":", ":", "/", "%in%", "^"), 1)
  if (operator == "^") return(paste0("((", random_terms(depth - 1), ")^", sample(2:3, 1), ")"))
  paste(wrap(random_terms(depth - 1)), operator, wrap(random_terms(depth - 1)))
}
random <- paste0("y ~ ", replicate(draws, random_terms(3)), sample(c("", "", " - 1"), draws, TRUE))

# R takes summaries and levels anew from the new rows, so it is given `fixed`, which spells them out.
prediction <- function(text, fixed = text) {
  result <- suppressWarnings(predict(lm(as.formula(fixed), full), new, se.fit = TRUE))
  list(formula = text, means = array(result$fit), std_errors = array(result$se.fit))
}
predicted <- c(
  "y ~ poly(x, 3) + scale(z) + b + flag + offset(log(dose))", "y ~ b * x", "y ~ poly(time, 2) + factor(dose) + flag",
  "y ~ relevel(factor(b), 'r') + gap + rare", "y ~ I(b == 'b') + `wind (m/s)`:`site id`",
  "y ~ ns(time, 4)", "y ~ bs(time, 5)", "y ~ ns(z, 3, Boundary.knots = c(-0.5, 0.5)) + bs(gap, degree = 2)",
  "y ~ ordered(dose) + C(factor(flag), sum) * x", "y ~ cut(x, c(0, 1.5, 3)) + (z > 0) + ifelse(flag, 'p', a)"
)
spelled <- c(
  "y ~ I(x - mean(x)):z + (z > median(z))" = "y ~ I(x - mean(full$x)):z + (z > median(full$z))",
  "y ~ cut(z, quantile(z, 0:3/3), include.lowest = TRUE)" = "y ~ cut(z, quantile(full$z, 0:3/3), include.lowest = TRUE)",
  "y ~ factor(b, labels = c('B', 'G', 'R'))" = "y ~ b",
  "y ~ as.numeric(factor(b)) + cut(x, c(-Inf, 2, Inf))" = "y ~ match(b, c('b', 'g', 'r')) + (x > 2)"
)

dropped <- function(text, family) {
  fit <- glm(as.formula(text), family, full, control = list(epsilon = 1e-13))
  tests <- cbind(drop1(fit, test = "LRT"), drop1(fit, test = "Rao"))[-1, ]
  wald <- function(term) {
    tested <- attr(model.matrix(fit), "assign") == match(term, attr(terms(fit), "term.labels"))
    sum(coef(fit)[tested] * solve(vcov(fit)[tested, tested], coef(fit)[tested]))
  }
  # drop1 centres the smaller model's residuals, which is right only if that has an intercept.
  score <- function(term) {
    x <- model.matrix(fit)
    kept <- attr(x, "assign") != match(term, attr(terms(fit), "term.labels"))
    smaller <- glm.fit(x[, kept], fit$y, family = fit$family, control = fit$control)
    u <- crossprod(x, smaller$weights * smaller$residuals)
    sum(u * solve(crossprod(x, smaller$weights * x), u))
  }
  if (!attr(terms(fit), "intercept")) tests$`Rao score` <- sapply(rownames(tests), score)
  list(
    formula = text, family = family, coefficients = array(coef(fit)), terms = array(rownames(tests)),
    df = array(tests$Df), lr = array(tests$LRT), score = array(tests$`Rao score`),
    wald = array(sapply(rownames(tests), wald))
  )
}
tested <- list(
  dropped("s ~ a * x + b + poly(z, 2) + offset(log(y))", "poisson"), dropped("s ~ 0 + b + gap", "poisson"),
  dropped("cbind(s, f) ~ b + a / x", "binomial"), dropped("factor(a) ~ x + c", "binomial")
)

lines <- function(name, items) paste0(json(name), ": [\n", paste(sapply(items, json), collapse = ",\n"), "\n]")
cat("{", paste(
  lines("full", columns(full)), lines("small", columns(small)), lines("new", columns(new)),
  lines("chosen", lapply(chosen, design, full)), lines("dotted", lapply(dotted, design, small)),
  lines("random", lapply(random, design, full, TRUE)),
  lines("predictions", c(lapply(predicted, prediction), unname(Map(prediction, names(spelled), spelled)))),
  lines("drop1", tested),
  sep = ",\n"
), "}\n", sep = "")
