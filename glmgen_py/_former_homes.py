"""Lets pickles open that name a class by the module that it had in an earlier release."""

import importlib
import importlib.machinery
import types

#: Each former module, and where its classes are now. Entries are never removed.
_NOW_IN = {
    "_bootstrap.result": "_api.band",
    "_grid.fit": "_api.grid_fit",
    "_isotonic": "_api.isotonic",
    "_many.batch": "_selection.batch",
    "_many.result": "_api.many_fit",
    "_results.fit": "_api.trendfilter_fit",
    "_results.summary": "_display.summary",
    "_selection.result": "_api.selection",
    "_warnings": "_support.warnings",
}
_FORMER_PACKAGES = ("_bootstrap", "_grid", "_many", "_results")


class FormerHomes:
    """The last of the import system's finders, so it is asked only for what does not exist."""

    @classmethod
    def find_spec(cls, name: str, *_: object) -> importlib.machinery.ModuleSpec | None:
        package, _dot, inner = name.partition(".")
        if package != "glmgen_py" or not (inner in _NOW_IN or inner in _FORMER_PACKAGES):
            return None
        return importlib.machinery.ModuleSpec(name, cls, is_package=inner in _FORMER_PACKAGES)  # type: ignore[arg-type]

    @staticmethod
    def create_module(spec: object) -> None:
        return None

    @staticmethod
    def exec_module(module: types.ModuleType) -> None:
        if home := _NOW_IN.get(module.__name__.partition(".")[2]):
            names = vars(importlib.import_module(f"glmgen_py.{home}"))
            vars(module).update({name: names[name] for name in names if not name.startswith("_")})
