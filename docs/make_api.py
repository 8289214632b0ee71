"""Writes api.md from the docstrings: `python docs/make_api.py`."""

import functools
import inspect
import pathlib
import re
import textwrap
import typing
from typing import Any

import glmgen_py
import glmgen_py.sklearn

PAGE = pathlib.Path(__file__).with_name("api.md")
PREAMBLE = """\
# API reference

<!-- Written by make_api.py from the docstrings. Edit those. -->

Everything here is in `glmgen_py`, except the estimators, which are in `glmgen_py.sklearn`.
Results are made by the functions that return them, and not by calling their classes.
What this page does not list, such as the methods of families and terms, is internal and may change.
"""
_LISTS = ("Parameters", "Attributes", "Returns", "Raises")


def page() -> str:
    public = {name: getattr(glmgen_py, name) for name in glmgen_py.__all__}
    public |= {name: getattr(glmgen_py.sklearn, name) for name in glmgen_py.sklearn.__all__}
    groups = {"Functions": {n: item for n, item in public.items() if not inspect.isclass(item)}}
    groups["Results"] = _results(list(public.values()))
    for name, item in public.items():
        if inspect.isclass(item) and name not in groups["Results"]:
            groups.setdefault(_group(item), {})[name] = item
    groups = {title: dict(sorted(items.items(), key=_rank)) for title, items in groups.items()}

    index = ["| | |", "|---|---|"]
    for title, items in groups.items():
        index.append(f"| {title} | {', '.join(f'[`{n}`](#{n.lower()})' for n in items)} |")
    parts = [PREAMBLE, "\n".join(index)]
    for title, items in groups.items():
        parts.append(f"## {title}")
        parts += [_entry(name, item, title == "Results") for name, item in items.items()]
    return "\n\n".join(part.strip() for part in parts) + "\n"


def _rank(entry: tuple[str, Any]) -> tuple[bool, str]:
    return "trendfilter" not in entry[0].lower()[:11], entry[0].lower()


def _group(kind: type) -> str:
    if issubclass(kind, Warning):
        return "Warnings"
    for word, title in (("families", "Families"), ("terms", "Terms"), ("curve", "Terms")):
        if word in kind.__module__:
            return title
    return "scikit-learn"


def _members(kind: type) -> dict[str, Any]:
    """Public methods and properties that have a docstring."""
    kinds = (type(page), property, functools.cached_property)
    return {
        name: member
        for base in reversed(kind.__mro__)
        if base.__module__.startswith("glmgen_py")
        for name, member in vars(base).items()
        if not name.startswith("_") and isinstance(member, kinds) and member.__doc__
    }


def _results(public: list[Any]) -> dict[str, type]:
    """The classes that the public functions return, and those that their methods return."""
    found: dict[str, type] = {}
    functions = [item for item in public if inspect.isfunction(item)]
    while functions:
        returned = inspect.signature(functions.pop()).return_annotation
        for kind in typing.get_args(returned) or [returned]:
            is_ours = inspect.isclass(kind) and kind.__module__.startswith("glmgen_py")
            if is_ours and kind.__name__ not in found:
                found[kind.__name__] = kind
                functions += filter(inspect.isfunction, _members(kind).values())
    return found


def _entry(name: str, item: Any, is_result: bool) -> str:
    if item.__name__ != name:
        return f"### {name}\n\nR's name for [`{item.__name__}`](#{item.__name__.lower()})."
    parts = [f"### {name}"]
    if not is_result and not (inspect.isclass(item) and issubclass(item, Warning)):
        parts.append(_signature(name, item))
    parts.append(_markdown(item))
    if is_result or item.__module__ == "glmgen_py.sklearn":
        for attribute, member in _members(item).items():
            parts.append(f"#### {name}.{attribute}")
            if inspect.isfunction(member):
                parts.append(_signature(attribute, member))
            parts.append(_markdown(member))
    return "\n\n".join(parts)


def _signature(name: str, item: Any) -> str:
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(item).parameters.values()
        if parameter.name != "self"
    ]
    text = f"{name}{inspect.Signature(parameters)}"
    return f"```text\n{textwrap.fill(text, 100, subsequent_indent='    ')}\n```"


def _markdown(item: Any) -> str:
    """From NumPy's style of docstring."""
    summary, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(item.__doc__), flags=re.M)
    parts = [_prose(summary)]
    for title, text in zip(rest[::2], rest[1::2], strict=True):
        if title == "Examples":
            parts.append(f"```pycon\n{text.strip()}\n```")
        elif title == "References":
            parts += [f"**{title}**", _bullets(re.split(r"(?<=\.)\n", text.strip()))]
        elif title in _LISTS:
            parts += [f"**{title}**", _bullets(map(_item, re.split(r"\n(?=\S)", text.strip())))]
        else:
            parts += [f"**{title}**", _prose(text)]
    return "\n\n".join(parts)


def _prose(text: str) -> str:
    return text.strip().replace("::\n", ":\n").replace("``", "`")


def _bullets(items: typing.Iterable[str]) -> str:
    return "\n".join(f"- {' '.join(_prose(item).split())}" for item in items)


def _item(text: str) -> str:
    head, _, body = text.partition("\n")
    names, _, kind = head.partition(" : ")
    return f"`{names}`" + (f" ({kind})" if kind else "") + (f": {body}" if body else "")


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
