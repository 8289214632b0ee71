"""What notebooks show for a fit."""

import html

import numpy as np

from glmgen_py._fitting.solved import Solved

_MOST_ROWS = 8


def fit_html(solved: Solved) -> str:
    """A table of a few lambdas along the path, under a caption that speaks for all of them."""
    count, short = len(solved.lambdas), int((~solved.converged).sum())
    shown = np.unique(np.linspace(0, count - 1, _MOST_ROWS).round().astype(int))
    notes = [solved.title(), *map(repr, solved.problem.terms)]
    if len(shown) < count:
        notes.append(f"{len(shown)} of {count} lambdas shown; summary() lists all")
    if short:
        notes.append(f"{short} of {count} NOT converged")
    rows = [_row("th", "", "lambda", "df", "objective", "gap", "converged")]
    rows += [
        _row(
            "td",
            str(index),
            f"{solved.lambdas[index]:.5g}",
            str(solved.solution.df[index]),
            f"{solved.solution.objective[index]:.6g}",
            f"{solved.solution.gap[index]:.1e}",
            "yes" if solved.converged[index] else "NO",
        )
        for index in shown
    ]
    caption = "<br>".join(map(html.escape, notes))
    return (
        f'<table><caption style="text-align: left">{caption}</caption>'
        f"<thead>{rows[0]}</thead><tbody>{''.join(rows[1:])}</tbody></table>"
    )


def _row(tag: str, *cells: str) -> str:
    return "<tr>" + "".join(f"<{tag}>{cell}</{tag}>" for cell in cells) + "</tr>"
