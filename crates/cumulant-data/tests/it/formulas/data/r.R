# Writes r.json: what R makes of some formulas. Run as `Rscript r.R > r.json`.
# `Rscript r.R 5000` draws that many random formulas rather than 120.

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
  frame <- model.frame(as.formula(text), table, drop.unused.levels = TRUE)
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
dotted <- c("y ~ .", "log(y) ~ . - z", "y ~ .^2 - a:b", "y ~ b * .", "I(y/x) ~ 0 + .", "y ~ . + I(x^2)")

random_terms <- function(depth) {
  if (depth == 0 || runif(1) < 0.15) return(sample(c("a", "b", "c", "x", "z", "flag", "poly(x, 2)"), 1))
  wrap <- function(text) if (runif(1) < 0.6) paste0("(", text, ")") else text
  operator <- sample(c("+", "+", "+", "-", "*", ":", ":", "/", "%in%", "^"), 1)
  if (operator == "^") return(paste0("((", random_terms(depth - 1), ")^", sample(2:3, 1), ")"))
  paste(wrap(random_terms(depth - 1)), operator, wrap(random_terms(depth - 1)))
}
random <- paste0("y ~ ", replicate(draws, random_terms(3)), sample(c("", "", " - 1"), draws, TRUE))

prediction <- function(text) {
  result <- predict(lm(as.formula(text), full), new, se.fit = TRUE)
  list(formula = text, means = array(result$fit), std_errors = array(result$se.fit))
}
predicted <- c(
  "y ~ poly(x, 3) + scale(z) + b + flag + offset(log(dose))", "y ~ b * x", "y ~ poly(time, 2) + factor(dose) + flag",
  "y ~ relevel(factor(b), 'r') + gap + rare", "y ~ I(b == 'b') + `wind (m/s)`:`site id`"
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
  lines("predictions", lapply(predicted, prediction)), lines("drop1", tested),
  sep = ",\n"
), "}\n", sep = "")
