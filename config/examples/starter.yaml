# A smartsim study. Only name, scenarios and models are required; the other values are the defaults.
name: my-trial # results go to results/<name>/
seed: 2024
replicates: 10000 # datasets per scenario and sample size
alpha: 0.05
alternative: two-sided # or greater or less, for the first regimen compared
target_power: 0.8

design:
  rerandomized: nonresponders # or all, or one-arm
  p_a1: 0.5 # the chance of option +1 at the first randomisation
  p_a2: 0.5 # and at the second

# A regimen is its A1, then its A2 for non-responders; p is +1 and m is -1.
compare: [pm, mm]

scenarios:
  expected:
    label: The effect we expect # for tables and figures
    targets: # numbers that you can guess; smartsim solves for the coefficients
      mu: [0.58, 0.41] # the outcome's probability under each regimen compared
      response: [0.56, 0.34] # the response rate after each one's first stage
      baseline_mu: 0.4 # the outcome's probability at the pretest, Y0
      rho: 0.5 # the correlation of the pretest with the posttest, Y1
    dropout: 0.1 # the chance of leaving before each wave after baseline
    # vary: {rho: [0.3, 0.5], dropout: [0, 0.2]} # a scenario for each combination
  explicit:
    label: Coefficients given directly
    logits: # in causal order; a term names A1, an earlier variable, or A2 once R is known
      Y0: {probability: 0.4}
      R: {intercept: -0.62, Y0: 1, A1: 0.5}
      Y1: {intercept: -1.55, Y0: 3, A1: 0.45, R: 1, A2: 0, "A1:A2": 0}

models: # each can also take interim, link (logit, log, identity), family and label
  posttest: {outcomes: [Y1]}
  adjusted: {outcomes: [Y1], covariates: [Y0]}
  exchangeable: {baseline: Y0, outcomes: [Y1], correlation: exchangeable}

experiments: # each runs all scenarios and models unless it lists some
  power: {kind: power, n: [300, 500]}
  size: {kind: size, models: [posttest, exchangeable]}
