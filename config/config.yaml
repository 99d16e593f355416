# The simulation study of Dziak et al., "SMART Binary". docs/study-file.md describes the keys.
name: paper
title: Reproduction of the simulation study in "SMART Binary"
aims: >-
  To check how well the paper's formulas predict the power and sample size of a prototypical SMART
  with a binary outcome, and how much a pretest or a third wave adds.
layout: paper
seed: 2024
replicates: 10000
alpha: 0.05
target_power: 0.8
design: {rerandomized: nonresponders, p_a1: 0.5, p_a2: 0.5}
compare: [pm, mm]

# The variants that produced the printed numbers; see docs/reproduction.md.
formulas: {cpb: published, correlation: pooled, pooled_n: 500}

scenarios:
  # Table 2: named after the nominal pretest-posttest correlation and odds ratio.
  rho0.06-or1.5:
    logits:
      Y0: {probability: 0.4}
      R: {intercept: -0.62, Y0: 1, A1: 0.5}
      Y1: {intercept: -0.44, Y0: 0, A1: 0.1, R: 1}
  rho0.06-or2:
    logits:
      Y0: {probability: 0.4}
      R: {intercept: -0.62, Y0: 1, A1: 0.5}
      Y1: {intercept: -0.44, Y0: 0, A1: 0.25, R: 1}
  rho0.06-or3:
    logits:
      Y0: {probability: 0.4}
      R: {intercept: -0.62, Y0: 1, A1: 0.5}
      Y1: {intercept: -0.44, Y0: 0, A1: 0.46, R: 1}
  rho0.3-or1.5:
    logits:
      Y0: {probability: 0.4}
      R: {intercept: -0.62, Y0: 1, A1: 0.5}
      Y1: {intercept: -0.9, Y0: 1.2, A1: 0.115, R: 1}
  rho0.3-or2:
    logits:
      Y0: {probability: 0.4}
      R: {intercept: -0.62, Y0: 1, A1: 0.5}
      Y1: {intercept: -0.9, Y0: 1.2, A1: 0.29, R: 1}
  rho0.3-or3:
    logits:
      Y0: {probability: 0.4}
      R: {intercept: -0.62, Y0: 1, A1: 0.5}
      Y1: {intercept: -0.9, Y0: 1.2, A1: 0.52, R: 1}
  rho0.6-or1.5:
    logits:
      Y0: {probability: 0.4}
      R: {intercept: -0.62, Y0: 1, A1: 0.5}
      Y1: {intercept: -1.55, Y0: 3, A1: 0.22, R: 1}
  rho0.6-or2:
    logits:
      Y0: {probability: 0.4}
      R: {intercept: -0.62, Y0: 1, A1: 0.5}
      Y1: {intercept: -1.55, Y0: 3, A1: 0.45, R: 1}
  rho0.6-or3:
    logits:
      Y0: {probability: 0.4}
      R: {intercept: -0.62, Y0: 1, A1: 0.5}
      Y1: {intercept: -1.55, Y0: 3, A1: 0.78, R: 1}
  # Appendix 1: rho0.6-or3 with a second follow-up.
  no-delay:
    logits:
      Y0: {probability: 0.4}
      R: {intercept: -0.62, Y0: 1, A1: 0.5}
      Y1: {intercept: -1.55, Y0: 3, A1: 0.78, R: 1}
      Y2: {intercept: -1.4, Y1: 3}
  delayed:
    logits:
      Y0: {probability: 0.4}
      R: {intercept: -0.62, Y0: 1, A1: 0.5}
      Y1: {intercept: -1.55, Y0: 3, A1: 0.78, R: 1}
      Y2: {intercept: -1.4, A1: 0.275, Y1: 0.5}

models:
  posttest: {outcomes: [Y1]}
  adjusted: {outcomes: [Y1], covariates: [Y0]}
  independence: {baseline: Y0, outcomes: [Y1]}
  exchangeable: {baseline: Y0, outcomes: [Y1], correlation: exchangeable}
  y2-only: {outcomes: [Y2]}
  y2-exchangeable: {baseline: Y0, outcomes: [Y2], correlation: exchangeable}
  three-wave-independence: {baseline: Y0, outcomes: [Y1, Y2]}
  three-wave-ar1: {baseline: Y0, outcomes: [Y1, Y2], correlation: ar1}
  three-wave-exchangeable: {baseline: Y0, outcomes: [Y1, Y2], correlation: exchangeable}
  # Table 5's last two columns were fitted with the Gaussian family.
  three-wave-ar1-gaussian: {baseline: Y0, outcomes: [Y1, Y2], correlation: ar1, family: gaussian}
  three-wave-exchangeable-gaussian:
    {baseline: Y0, outcomes: [Y1, Y2], correlation: exchangeable, family: gaussian}

experiments:
  power: # Experiment 1, Table 3
    kind: power
    scenarios: ["rho*"]
    models: [posttest, adjusted, independence, exchangeable]
    n: [300, 500]
  size: # Experiment 2, Table 4
    kind: size
    scenarios: ["rho*"]
    models: [posttest, exchangeable]
    replicates: 2000
    grid: formulas
    probit_on: n
  three-wave: # Appendix 1, Table 5
    kind: power
    scenarios: ["*delay*"]
    models: [posttest, exchangeable, "y2-*", "three-wave-*"]
    n: [300, 500]
