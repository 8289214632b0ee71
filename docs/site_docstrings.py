"""A Griffe extension that keeps the docstrings' lists on the API page as they were written.

Griffe splits an entry such as "nlambda, lambda_min_ratio" and gives every name the first one's
default. It also takes the first of a set of choices for the default. So the entries are read again
here, and the defaults are left to the signature.
"""

import inspect
import re
from typing import Any

import griffe

_ENTRY_OF = {
    griffe.DocstringSectionKind.parameters: griffe.DocstringParameter,
    griffe.DocstringSectionKind.attributes: griffe.DocstringAttribute,
}
_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)


def _entries(text: str, kind: type) -> list[Any]:
    entries = []
    for entry in re.split(r"\n(?=\S)", text.strip()):
        head, _, description = entry.partition("\n")
        names, _, annotation = head.partition(" : ")
        entries.append(
            kind(names, annotation=annotation or None, description=inspect.cleandoc(description))
        )
    return entries


class AsWritten(griffe.Extension):
    def on_object(self, *, obj: griffe.Object, **context: Any) -> None:
        if obj.docstring is None:
            return
        obj.docstring.value = obj.docstring.value.replace("::\n", ":\n")
        _, *parts = _HEADING.split(obj.docstring.value)
        sections = dict(zip(parts[::2], parts[1::2], strict=True))
        for section in obj.docstring.parsed:
            if section.kind in _ENTRY_OF:
                text = sections[section.kind.value.title()]
                section.value = _entries(text, _ENTRY_OF[section.kind])
