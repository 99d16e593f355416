# What a visitor can start from, as parts of a study file. A preset has no guesses.
example:
  title: Two arms, with a pretest
  design:
    arms:
      Counselling: {nonresponders: [Add incentives, More sessions]}
      Phone app: {nonresponders: [Add incentives, More sessions]}
  compare: [Counselling/Add incentives, Phone app/More sessions]
  scenarios:
    planned:
      targets:
        response: {Counselling: 0.5, Phone app: 0.4}
        paths:
          Counselling: {responders: 0.7, nonresponders: {Add incentives: 0.46, More sessions: 0.36}}
          Phone app: {responders: 0.6, nonresponders: {Add incentives: 0.38, More sessions: 0.28}}
        baseline_mu: 0.4
        rho: 0.5
      dropout: 0.1
three-arms:
  title: Three arms, with usual care
  design:
    arms:
      Texts: {nonresponders: [Coaching, Patches]}
      Cash: {nonresponders: [Coaching, Patches]}
      Usual care: {}
  hypotheses: {primary: {aim: first-stage, compare: [Cash, Usual care]}}
  scenarios:
    planned:
      targets:
        response: {Texts: 0.35, Cash: 0.45}
        paths:
          Texts: {responders: 0.7, nonresponders: {Coaching: 0.45, Patches: 0.25}}
          Cash: {responders: 0.65, nonresponders: {Coaching: 0.4, Patches: 0.22}}
          Usual care: 0.3
        baseline_mu: 0.25
        rho: 0.4
      dropout: 0.1
nonresponders:
  title: Re-randomise non-responders
  design: {arms: {A: {nonresponders: [C, D]}, B: {nonresponders: [C, D]}}}
all:
  title: Re-randomise everyone
  design:
    arms:
      A: {responders: [C, D], nonresponders: [E, F]}
      B: {responders: [C, D], nonresponders: [E, F]}
one-arm:
  title: Re-randomise in one arm
  design: {arms: {A: {nonresponders: [C, D]}, B: {}}}
blank:
  title: Build your own
  design: {arms: {A: {}, B: {}}}
