"""One simulated trial, with a row per participant."""

from typing import Unpack

import numpy as np
import pandas as pd

from smartsim.engine.arrays import MISSING
from smartsim.engine.draws import participants
from smartsim.planning.question import ScenarioInputs, pose
from smartsim.study import fields
from smartsim.study.options import check_keywords, refusal
from smartsim.study.schema import Faults


def simulate(*, n: int, replicate: int = 0, **inputs: Unpack[ScenarioInputs]) -> pd.DataFrame:
    """The very dataset that `power` and the workflow fit as this replicate, counting from 0.

    A2 is 0 for those who are not re-randomised, and the waves after dropout are missing.
    """
    check_keywords(inputs, ScenarioInputs)
    faults = Faults()
    size = faults.value(fields.whole(2, fields.MAX_N), n, ("n",))
    index = faults.value(fields.whole(0, fields.MAX_REPLICATES - 1), replicate, ("replicate",))
    if size is None or index is None:
        raise refusal(faults)
    question = pose(inputs)
    scenario = question.scenario
    columns = participants(scenario, size, question.study.seed, index)
    names = dict.fromkeys([*scenario.baseline, *columns])  # the order in which they are recorded
    frame = pd.DataFrame(
        {"id": np.arange(1, size + 1), **{k: columns[k].astype(int) for k in names}}
    )
    for wave in scenario.followups if scenario.dropout else ():
        frame[wave] = frame[wave].astype("Int64").mask(columns[wave] == MISSING)
    return frame
