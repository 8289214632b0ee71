"""Importing from a source checkout, whose folder has no compiled core."""

import importlib.machinery
import importlib.util
import sys


def use_installed_copy(name: str, here: str) -> None:
    """Put the installed package in this one's place, or say how to install it."""
    for entry in sys.path:
        spec = importlib.machinery.PathFinder.find_spec(name, [entry])
        if spec is None or spec.loader is None or not spec.submodule_search_locations:
            continue
        core = f"{spec.submodule_search_locations[0]}/_core"
        if importlib.machinery.PathFinder.find_spec("base", [core]):
            for loaded in [module for module in sys.modules if module.startswith(f"{name}.")]:
                del sys.modules[loaded]
            sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules[name])
            return
    raise ImportError(
        f"{here} is a source folder, and its compiled core has not been built. "
        "Run `pip install .` in the folder that holds pyproject.toml."
    )
