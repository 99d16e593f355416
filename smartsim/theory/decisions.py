"""Whether each fit rejects its hypothesis's null."""

import numpy as np

from smartsim.engine.arrays import Bools, Floats
from smartsim.engine.design import Design
from smartsim.engine.hypothesis import Hypothesis
from smartsim.engine.model import Model
from smartsim.engine.statistics import Replicates
from smartsim.theory.wald import Wald


def rejects(design: Design, model: Model, hypothesis: Hypothesis, fits: Replicates) -> Bools:
    """For `best`, whether the strategies that count were all excluded. A failed fit never does."""
    if hypothesis.test == "best":
        return fits.statistic > 0
    if hypothesis.test == "global":
        contrasts = len(hypothesis.contrasts(design, model))
        return chi_square_p(fits.statistic, contrasts, fits.df) < hypothesis.alpha
    return Wald.of(hypothesis, model).rejects(fits)


def chi_square_p(statistic: Floats, contrasts: int, df: Floats) -> Floats:
    """Where a contrast would be referred to t, their chi-square is referred to F."""
    from scipy.special import chdtrc, fdtrc

    if np.isinf(df).all():
        return np.asarray(chdtrc(contrasts, statistic))
    return np.asarray(fdtrc(contrasts, np.maximum(df, 1), statistic / contrasts))
