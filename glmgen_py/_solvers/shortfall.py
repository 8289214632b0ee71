"""The one warning for fits that have not converged."""

from glmgen_py._support.warnings import ConvergenceWarning, warn


def warn_of_shortfall(
    solver: str, among: str, *, short: int, endless: int = 0, detail: str, remedy: str
) -> None:
    """Of the fits that `among` counts, as in "50 lambdas", `short` stopped short of an optimum and
    `endless` have none. If both are zero, nothing is said."""
    sentences = []
    if endless:
        sentences.append(
            f"There is no finite optimum for {endless} of {among}: beta can fall or grow without "
            "end, as with all-zero counts, separated classes, or zeros at a tiny lambda. The beta "
            "returned is finite, but its extreme values are arbitrary. Raise lambda, lower k or "
            "add data."
        )
    if short:
        sentences.append(
            f"{solver} stopped short of the optimum for {short} of {among}; {detail}. {remedy}"
        )
    if sentences:
        warn(" ".join(sentences), ConvergenceWarning)
