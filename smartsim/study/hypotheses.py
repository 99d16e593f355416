"""A hypothesis's keys, checked against the design."""

from collections.abc import Mapping, Sequence

from smartsim.engine.design import Design
from smartsim.engine.hypothesis import Hypothesis
from smartsim.engine.presets import DEFAULT_PAIR
from smartsim.study import fields
from smartsim.study.faults import refuse
from smartsim.study.schema import HypothesisSpec

_WHO = {"responders": "responders", "nonresponders": "non-responders"}


def resolve(spec: HypothesisSpec, design: Design) -> Hypothesis:
    within: tuple[str, ...] = ()
    if spec.aim == "second-stage":
        compare, within = _second_stage(spec, design)
    elif stray := spec.given.keys() & {"among", "within"}:
        raise refuse(
            min(stray), "this belongs to the aim second-stage; set that, or leave this out"
        )
    elif spec.aim == "first-stage":
        compare = _pair(spec.compare, {arm: arm for arm in design.arm}, "arm", design)
    else:
        default = DEFAULT_PAIR.get(design.preset, ())
        compare = _pair(spec.compare or default, _regimen_names(design), "regimen", design)
    return Hypothesis(
        compare, spec.aim, spec.among, within, alpha=spec.alpha, alternative=spec.alternative
    )


def _regimen_names(design: Design) -> dict[str, str]:
    """Every way of naming a regimen, as p/m for a preset's pm, or with what all of a group get."""
    names = {}
    for name, regimen in design.regimens.items():
        named = [path.option for path in regimen.paths if path.option]
        names["/".join([regimen.arm, *named])] = name
    return names | {name: name for name in design.regimens}


def _pair(
    given: Sequence[str], known: Mapping[str, str], kind: str, design: Design
) -> tuple[str, ...]:
    options = list(dict.fromkeys(known.values()))
    if not given and len(options) == 2:
        return tuple(options)
    names = ["/".join(map(fields.text, name.split("/"))) for name in given]
    for name in names:
        if name not in known:
            whose = f"the {design.preset} design" if design.preset else "the design"
            hint = fields.choices(options) if design.preset else fields.suggest(name, options)
            raise refuse("compare", f"{whose} has no {kind} {name!r}; {hint}")
    pair = tuple(known[name] for name in names)
    if len(pair) != 2 or pair[0] == pair[1]:
        raise refuse("compare", f"name two different {kind}s; {fields.choices(options)}")
    return pair


def _second_stage(spec: HypothesisSpec, design: Design) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The options compared, and the arms pooled."""
    who = _WHO[spec.among]
    offered = {a.name: a.options(spec.among) for a in design.arms if spec.among in a.rerandomized}
    if not offered:
        raise refuse("among", f"no arm re-randomises its {who}; choose the other group or aim")
    within = [fields.text(arm) for arm in spec.within]
    for arm in within:
        if arm not in design.arm:
            hint = fields.suggest(arm, design.arm)
            raise refuse("within", f"the design has no arm {arm!r}; {hint}")
        if arm not in offered:
            raise refuse(
                "within", f"{arm} does not re-randomise its {who}; {fields.choices(offered)}"
            )
        if within.count(arm) > 1:
            raise refuse("within", f"{arm!r} is named twice; keep one")
    known = {name: name for options in offered.values() for name in options}
    shared = [name for name in known if all(name in offered[arm] for arm in within or offered)]
    default = shared if len(shared) == 2 else []
    pair = _pair(spec.compare or default, known, f"{who}' option", design)
    both = tuple(arm for arm, options in offered.items() if options.keys() >= set(pair))
    if not both:
        raise refuse(
            "compare",
            f"no arm offers its {who} both {pair[0]} and {pair[1]}; compare two options of one "
            "arm, or compare regimens",
        )
    for arm in within:
        if arm not in both:
            raise refuse(
                "within",
                f"the arms pooled must share both options, but {arm} offers its {who} "
                f"{', '.join(offered[arm])}; {fields.choices(both)}",
            )
    return pair, tuple(arm for arm in both if arm in within or not within)


def written(hypothesis: Hypothesis) -> dict[str, object]:
    """As it would stand in a study file."""
    keys: dict[str, object] = {} if hypothesis.aim == "regimens" else {"aim": hypothesis.aim}
    keys["compare"] = list(hypothesis.compare)
    if hypothesis.aim == "second-stage":
        keys |= {"among": hypothesis.among, "within": list(hypothesis.within)}
    return keys | {"alpha": hypothesis.alpha, "alternative": hypothesis.alternative}
