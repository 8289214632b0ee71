"""The solvers' settings."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from glmgen_py._arguments import scalars
from glmgen_py._arguments.spellings import python_names, r_spellings
from glmgen_py._support.threads import thread_count


@r_spellings()
def trendfilter_control_list(
    rho: float = 1,
    obj_tol: float = 1e-5,
    obj_tol_newton: float | None = None,
    max_iter: int = 200,
    max_iter_newton: int = 50,
    x_tol: float = 1e-6,
    alpha_ls: float = 0.5,
    gamma_ls: float = 0.8,
    max_iter_ls: int = 30,
    tridiag: int = 0,
    *,
    tol: float | None = None,
    max_steps: int | None = None,
) -> dict[str, Any]:
    """Settings for the `control` argument of `trendfilter`, as a checked dict.

    The positional entries are R's. Except for `x_tol` they steer ``method="admm"`` alone, and
    neither loosen nor cap the exact solvers.

    Parameters
    ----------
    rho : float
        ADMM's penalty parameter is ``rho * lambda * (mean gap of x) ** k``.
    obj_tol, max_iter : float, int
        ADMM stops when the objective's mean relative change over ten steps is below `obj_tol`, or
        after `max_iter` steps.
    obj_tol_newton, max_iter_newton : float, int
        The same for the Newton steps around ADMM. `obj_tol_newton` defaults to `obj_tol`.
    x_tol : float
        Width of the bins for thinning. Without `control` it is
        ``1e-6 * max(IQR(x), range(x) / 2)``.
    alpha_ls, gamma_ls, max_iter_ls : float, float, int
        The Newton line search: required share of the promised decrease, shrink factor, most tries.
    tridiag : int
        Accepted for R's sake. The usual splitting runs whatever its value.
    tol : float, optional
        A fit has `converged` when its `gap` is at most this: by default 1e-8, under ADMM 1e-2.
    max_steps : int, optional
        The most steps that an exact solver takes for one lambda.

    Examples
    --------
    >>> import glmgen_py as gg
    >>> gg.trendfilter_control_list(obj_tol=1e-8)["obj_tol_newton"]
    1e-08
    """
    obj_tol = scalars.real(obj_tol, "obj_tol", at_least=0)
    if obj_tol_newton is None:
        obj_tol_newton = obj_tol
    return {
        "rho": scalars.real(rho, "rho", above=0),
        "obj_tol": obj_tol,
        "obj_tol_newton": scalars.real(obj_tol_newton, "obj_tol_newton", at_least=0),
        "max_iter": scalars.integer(max_iter, "max_iter", at_least=1),
        "max_iter_newton": scalars.integer(max_iter_newton, "max_iter_newton", at_least=1),
        "x_tol": scalars.real(x_tol, "x_tol", above=0),
        "alpha_ls": scalars.real(alpha_ls, "alpha_ls", above=0, below=1),
        "gamma_ls": scalars.real(gamma_ls, "gamma_ls", above=0, below=1),
        "max_iter_ls": scalars.integer(max_iter_ls, "max_iter_ls", at_least=1),
        "tridiag": scalars.integer(tridiag, "tridiag", at_least=0),
        "tol": None if tol is None else scalars.real(tol, "tol", at_least=0),
        "max_steps": None if max_steps is None else scalars.integer(max_steps, "max_steps", 1),
    }


class Control(NamedTuple):
    """The control list, and how the call is to be run."""

    rho: float
    obj_tol: float
    obj_tol_newton: float
    max_iter: int
    max_iter_newton: int
    x_tol: float | None  # None: from the spread of x
    alpha_ls: float
    gamma_ls: float
    max_iter_ls: int
    tridiag: int
    tol: float | None  # None: the solver's own
    max_steps: int | None
    threads: int = 1
    verbose: bool = False
    is_rough: bool = False  # the fit is only to be scored: stop at `tol`, and count no df


DEFAULT_CONTROL = Control(**trendfilter_control_list())._replace(x_tol=None)


def as_control(
    entries: Mapping[str, Any] | None, n_jobs: int | None = None, verbose: bool = False
) -> Control:
    if entries is None:
        control = DEFAULT_CONTROL
    elif isinstance(entries, Mapping):
        entries, known = python_names(dict(entries)), trendfilter_control_list()
        for name in entries.keys() - known:
            raise ValueError(f"control has no entry {name!r}; its entries are {', '.join(known)}")
        control = Control(**trendfilter_control_list(**entries))
    else:
        raise TypeError(
            f"control must be a dict, as from trendfilter_control_list(); got {entries!r}"
        )
    if n_jobs is None and not verbose:
        return control
    return control._replace(threads=thread_count(n_jobs), verbose=bool(verbose))
