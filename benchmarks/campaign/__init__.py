"""A campaign of hard problems, each judged by an answer that owes nothing to the package's solvers.

`kinds` maps a seed to a problem, which `series`, `terms`, `tables` or `graphs` draws from
`designs`. `trial` runs it and gives the verdict. The judges are `exact`, which solves a plain
series again in wide decimals, and `comparison`, which sets a `program` against its `reference`.
"""
