# Twelve scenarios from one entry: how N depends on the effect, the correlation and dropout.
name: grid
title: Sample size over a grid of guesses
replicates: 2000
scenarios:
  guess:
    label: Guess
    targets: {mu: 0.4, response: [0.55, 0.35], baseline_mu: 0.4}
    vary:
      odds_ratio: [1.75, 2, 2.5]
      rho: [0.3, 0.6]
      dropout: [0, 0.15]
models:
  posttest: {label: Posttest only, outcomes: [Y1]}
  exchangeable: {label: With the pretest, baseline: Y0, outcomes: [Y1], correlation: exchangeable}
experiments:
  size: {kind: size}
