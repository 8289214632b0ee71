"""The families by name."""

import inspect

from glmgen_py._arguments import scalars
from glmgen_py._model import families
from glmgen_py._model.families.base import Family, Label

#: Every family's class, under its name.
KINDS: dict[str, type[Family]] = {
    kind.name: kind
    for kind in vars(families).values()
    if inspect.isclass(kind) and issubclass(kind, Family) and not inspect.isabstract(kind)
}


def _needed_arguments(kind: type[Family]) -> list[str]:
    parameters = inspect.signature(kind).parameters.values() if kind.parameters else ()
    return [each.name for each in parameters if each.default is each.empty]


#: Those that a name alone can stand for.
FAMILIES: dict[str, Family] = {
    name: kind()
    for kind in KINDS.values()
    if not _needed_arguments(kind)
    for name in (kind.name, *kind.aliases)
}


def as_family(family: str | Family) -> Family:
    if isinstance(family, Family):
        return family
    if isinstance(family, Label):
        return family.family
    if isinstance(family, str) and family in KINDS and family not in FAMILIES:
        call = f"{KINDS[family].__name__}({', '.join(_needed_arguments(KINDS[family]))})"
        raise ValueError(f"family={family!r} needs its parameter: pass {call}")
    return FAMILIES[scalars.choice(family, "family", FAMILIES)]
