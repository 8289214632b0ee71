"""How close is close enough. Both tolerances are largest differences, in sd(y)."""

from typing import Any

import numpy as np

#: The same steps in another order of operations. The gap is R's rounding error, which grows with
#: n and k, and is below 1e-7 within the sizes that docs/agreement-with-r.md lists.
SAME_STEPS = 1e-6
#: Two runs that stop when the objective moves by 1e-13. Near its minimum the objective is flat to
#: second order, so beta is known to the square root of that, times the conditioning.
SAME_OPTIMUM = 1e-5


def distance(ours: Any, theirs: Any, y: Any) -> float:
    if np.shape(ours) != np.shape(theirs):
        raise ValueError(f"our shape is {np.shape(ours)}, and R's is {np.shape(theirs)}")
    return float(np.abs(ours - theirs).max() / np.std(y))
