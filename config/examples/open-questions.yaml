# Three questions that the paper leaves open, in its design. docs/open-questions.md has the answers.
# The layout finds its tables by the experiments' names.
name: open-questions
title: Further waves, picking the best regimen, and delayed effects in a SMART with a binary outcome
aims: >
  To find how many participants each further wave saves, how many more it takes to pick the best
  regimen than to compare two, and how to plan for a delayed effect.
layout: questions
replicates: 5000

hypotheses: # but for best, they compare the regimens pm and mm
  last: {}
  average: {at: average}
  change: {since: Y1}
  best: {test: best, margin: 2}

scenarios:
  # 1. A trial of fixed length, with five occasions; Y1 and Y2 precede the second randomisation.
  waves-ar1-weak:
    label: AR-1 0.3, no dropout
    targets: &five {mu: [0.58, 0.4], response: 0.4, baseline_mu: 0.4, waves: 5, interim: 2, structure: ar1, rho: 0.3}
  waves-ar1-weak-dropout: {label: "AR-1 0.3, with dropout", targets: *five, dropout: 0.1}
  waves-ar1-strong: {label: "AR-1 0.6, no dropout", targets: &ar1 {<<: *five, rho: 0.6}}
  waves-ar1-strong-dropout: {label: "AR-1 0.6, with dropout", targets: *ar1, dropout: 0.1}
  waves-exch-weak: {label: "Exchangeable 0.3, no dropout", targets: &weak {<<: *five, structure: exchangeable}}
  waves-exch-weak-dropout: {label: "Exchangeable 0.3, with dropout", targets: *weak, dropout: 0.1}
  waves-exch-strong: {label: "Exchangeable 0.6, no dropout", targets: &strong {<<: *weak, rho: 0.6}}
  waves-exch-strong-dropout: {label: "Exchangeable 0.6, with dropout", targets: *strong, dropout: 0.1}

  # 2. Always pm has 0.58 and mm 0.40, an odds ratio of 2.07. The other two regimens vary.
  best-one-behind:
    label: One regimen is behind (0.58, 0.52, 0.46, 0.40)
    targets: &two
      response: 0.4
      baseline_mu: 0.4
      rho: 0.6
      paths: {p: {responders: 0.7, nonresponders: {m: 0.5, p: 0.4}}, m: {responders: 0.55, nonresponders: {p: 0.4, m: 0.3}}}
  best-two-behind:
    label: Two are behind (0.58, 0.58, 0.40, 0.40)
    targets:
      <<: *two
      paths: {p: {responders: 0.7, nonresponders: 0.5}, m: {responders: 0.55, nonresponders: 0.3}}
  best-three-behind:
    label: Three are behind (0.58, 0.40, 0.40, 0.40)
    targets:
      <<: *two
      paths: {p: {responders: 0.7, nonresponders: {m: 0.5, p: 0.2}}, m: {responders: 0.55, nonresponders: 0.3}}

  # 3. The same final effect, of which 76%, 33% or 1% is there at Y1, before the second randomisation.
  delay-early-ar1:
    label: Early effect, AR-1 0.5
    targets: &four {mu: [0.58, 0.4], response: 0.4, baseline_mu: 0.4, waves: 4, interim: 1, structure: ar1, rho: 0.5, pace: 0.25}
  delay-steady-ar1: {label: "Steady effect, AR-1 0.5", targets: {<<: *four, pace: 1}}
  delay-late-ar1: {label: "Delayed effect, AR-1 0.5", targets: {<<: *four, pace: 4}}
  delay-early-exch: {label: "Early effect, exchangeable 0.5", targets: &level {<<: *four, structure: exchangeable}}
  delay-steady-exch: {label: "Steady effect, exchangeable 0.5", targets: {<<: *level, pace: 1}}
  delay-late-exch: {label: "Delayed effect, exchangeable 0.5", targets: {<<: *level, pace: 4}}
  null-ar1: {label: "AR-1 0.5, no dropout", targets: &none {<<: *four, mu: [0.4, 0.4]}}
  null-exch: {label: "Exchangeable 0.5, no dropout", targets: &flat {<<: *level, mu: [0.4, 0.4]}}
  null-ar1-dropout: &leaving
    label: AR-1 0.5, uneven dropout
    targets: *none
    dropout: {p: 0.2, m: 0.05}
    dropout_effect: -1.5 # those doing badly leave more often
  null-exch-dropout: {<<: *leaving, label: "Exchangeable 0.5, uneven dropout", targets: *flat}

models:
  one: {label: Last wave, outcomes: [Y4]}
  two: {label: With the pretest, baseline: Y0, outcomes: [Y4], correlation: exchangeable}
  three-ar1: &three {label: "Three waves, AR-1", baseline: Y0, interim: [Y2], outcomes: [Y4], correlation: ar1}
  four-ar1: &fourth {<<: *three, label: "Four waves, AR-1", outcomes: [Y3, Y4]}
  five-ar1: &fifth {<<: *fourth, label: "Five waves, AR-1", interim: [Y1, Y2]}
  three-exch: {<<: *three, label: "Three waves, exchangeable", correlation: exchangeable}
  four-exch: {<<: *fourth, label: "Four waves, exchangeable", correlation: exchangeable}
  five-exch: {<<: *fifth, label: "Five waves, exchangeable", correlation: exchangeable}
  posttest: {label: Posttest only, outcomes: [Y1]}
  pretest: {label: Pretest and posttest, baseline: Y0, outcomes: [Y1], correlation: exchangeable}
  independence: &all {label: Independence, baseline: Y0, interim: [Y1], outcomes: [Y2, Y3]}
  exchangeable: {<<: *all, label: Exchangeable, correlation: exchangeable}
  ar1: {<<: *all, label: AR-1, correlation: ar1}
  weighted: {<<: *all, label: AR-1 with weights, correlation: ar1, missing_outcomes: weight}

experiments:
  waves-ar1: {kind: size, scenarios: "waves-ar1-*", hypotheses: last, models: [one, two, "*-ar1"]}
  waves-exch: {kind: size, scenarios: "waves-exch-*", hypotheses: last, models: [one, two, "*-exch"]}
  best: {kind: size, scenarios: "best-*", hypotheses: [last, best], models: [posttest, pretest]}
  delay:
    kind: size
    scenarios: "delay-*"
    hypotheses: [last, average, change]
    models: [independence, exchangeable, ar1]
  level:
    kind: power
    n: 400
    replicates: 20000
    scenarios: "null-*"
    hypotheses: [last, average, change]
    models: [independence, exchangeable, ar1, weighted]
