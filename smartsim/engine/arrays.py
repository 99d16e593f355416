"""Array types, and the letters that give shapes throughout the engine.

B replicates, always the last axis   D regimens    P treatment paths   K histories
G groups   J strata   T waves   Q covariates   L = Q + T coefficients of one regimen
"""

from typing import Any

import numpy as np

Floats = np.ndarray[Any, np.dtype[np.floating[Any]]]
Ints = np.ndarray[Any, np.dtype[np.integer[Any]]]
Bools = np.ndarray[Any, np.dtype[np.bool_]]

MISSING = -1  # a binary outcome that was not observed
