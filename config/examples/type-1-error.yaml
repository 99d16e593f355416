# With no effect, power is the type I error. How small can a trial be before the test misleads?
name: type-1-error
title: Type I error across sample sizes
scenarios:
  no-effect:
    label: No effect
    targets: {mu: [0.45, 0.45], response: 0.45, baseline_mu: 0.4, rho: 0.5}
models:
  posttest: {outcomes: [Y1]}
  adjusted: {outcomes: [Y1], covariates: [Y0]}
  exchangeable: {baseline: Y0, outcomes: [Y1], correlation: exchangeable}
experiments:
  level: {kind: power, n: [40, 80, 150, 300, 600]}
