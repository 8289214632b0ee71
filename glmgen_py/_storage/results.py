"""Each kind of result as arrays, and back. A selection is a fit with more beside it."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from glmgen_py._additive.fitted import Fitted
from glmgen_py._arguments import scalars
from glmgen_py._arguments.lambdas import as_lambdas
from glmgen_py._changes.changes import Changes
from glmgen_py._decomposition.parts import Parts
from glmgen_py._fitting.solved import Solved
from glmgen_py._selection.criterion import as_criterion
from glmgen_py._selection.search import Choice
from glmgen_py._storage import additive, changes, decomposition, grids, reading, schema, writing

Result = Solved | Choice | Fitted | Changes | Parts | grids.GridRecord
_BESIDE_A_FIT: dict[str, Callable[[Solved, Mapping[str, Any]], Result]] = {
    schema.CHANGES: changes.from_arrays,
    schema.DECOMPOSITION: decomposition.from_arrays,
}


def to_arrays(result: Result) -> dict[str, Any]:
    if isinstance(result, Solved):
        return writing.to_arrays(result)
    if isinstance(result, Fitted):
        return additive.to_arrays(result)
    if isinstance(result, Changes):
        return changes.to_arrays(result)
    if isinstance(result, Parts):
        return decomposition.to_arrays(result)
    if isinstance(result, grids.GridRecord):
        return grids.to_arrays(result)
    name, nfolds, block, rule, _ = result.criterion
    how = {"criterion": name, "nfolds": nfolds, "block": block, "rule": rule, "sigma": result.sigma}
    return {
        **writing.to_arrays(result.solved),
        "format": np.asarray(schema.SELECTION),
        "selection": np.asarray(json.dumps(how)),
        "scored_lambda": result.lambdas,
        "score": result.score,
        "score_se": result.score_se,
    }


def from_arrays(arrays: Mapping[str, Any], source: str) -> Result:
    if str(arrays["format"]) == schema.ADDITIVE:
        return additive.from_arrays(arrays, source)
    if str(arrays["format"]) == schema.GRID:
        return grids.from_arrays(arrays, source)
    solved = reading.from_arrays(arrays, source)
    if read := _BESIDE_A_FIT.get(str(arrays["format"])):
        with schema.blaming(source):
            return read(solved, arrays)
    if str(arrays["format"]) != schema.SELECTION:
        return solved
    with schema.blaming(source):
        how = json.loads(str(arrays["selection"]))
        criterion = as_criterion(
            how["criterion"], solved.problem.family, how["nfolds"], how["block"], how["rule"], None
        )
        sigma = None if how["sigma"] is None else scalars.real(how["sigma"], "sigma", above=0)
        lambdas = as_lambdas(arrays["scored_lambda"], "scored_lambda")
        if len(solved.lambdas) != 1 or solved.lambdas[0] not in lambdas:
            raise ValueError("its fit is not at one of the lambdas that were scored")
        score, score_se = (np.asarray(arrays[name], float) for name in ("score", "score_se"))
    return Choice(solved, lambdas, score, score_se, criterion, sigma)
