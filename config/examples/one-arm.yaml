# Only non-responders to A1 = +1 are re-randomised. Y1 is measured before that, Y2 to Y4 after.
name: one-arm
title: A one-arm SMART with five waves and dropout
replicates: 2000
design: {rerandomized: one-arm}
compare: [pp, m]
scenarios:
  expected:
    targets: {mu: [0.6, 0.42], response: 0.45, baseline_mu: 0.35, rho: 0.4, waves: 5, interim: 1}
    dropout: 0.05
models:
  last-wave: {outcomes: [Y4]}
  ar1: {baseline: Y0, interim: [Y1], outcomes: [Y2, Y3, Y4], correlation: ar1}
  exchangeable: {baseline: Y0, interim: [Y1], outcomes: [Y2, Y3, Y4], correlation: exchangeable}
experiments:
  power: {kind: power, n: [250, 400]}
  size: {kind: size}
