#!/bin/sh
# Saves models with a released `cumulant`, each with what that release predicts from it:
#
#     scripts/released_models.sh PATH/TO/cumulant 1
#
# The second argument is the release's format version. Files that are committed never change.
set -eu
cumulant=$1 version=$2
cd "$(dirname "$0")/../tests/it/data/released"

save() {
  name=$1-v$version
  shift
  "$cumulant" fit data.csv --save "$name.json" "$@" > /dev/null
  "$cumulant" predict "$name.json" data.csv --quantiles 0.1,0.9 --format csv > "$name.csv"
}

save rayleigh --family rayleigh --formula 'size ~ log(x) * g' --method firth
save gaussian --family gaussian --formula 'size ~ x + I(2 * x) + g' --weights n
save binomial --family binomial --formula 'share ~ x' --weights n --link probit --method median
save counts --family negative-binomial --formula 'count ~ g + offset(log(n))' --method cox-snell
save gamma --family gamma --formula 'size ~ x' --link log --dispersion-formula '~ g'
save nakagami --family nakagami --formula 'size ~ x' --looks 3 --covariance hc3
save weibull --family weibull --formula 'size ~ x' --dispersion-link log --method bootstrap
