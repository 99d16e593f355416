# With no effect, power is the type I error. How small can a trial be before the test misleads, and
# which correction mends it?
name: type-1-error
title: Type I error across sample sizes
scenarios:
  no-effect:
    label: No effect
    targets: {mu: [0.45, 0.45], response: 0.45, baseline_mu: 0.4, rho: 0.5}
models:
  posttest: {outcomes: [Y1]}
  adjusted: {outcomes: [Y1], covariates: [Y0]}
  exchangeable: &repeated {baseline: Y0, outcomes: [Y1], correlation: exchangeable}
  ratio-kc: {<<: *repeated, correction: kc}
  ratio-md: {<<: *repeated, correction: md}
  difference: {<<: *repeated, link: identity}
  difference-kc: {<<: *repeated, link: identity, correction: kc}
  difference-md: {<<: *repeated, link: identity, correction: md}
experiments:
  level: {kind: power, n: [40, 80, 150, 300, 600], models: [posttest, adjusted, exchangeable]}
  odds-ratio: {kind: power, n: &sizes [40, 80, 150, 300], models: [exchangeable, "ratio-*"]}
  risk-difference: {kind: power, n: *sizes, models: "difference*"}
