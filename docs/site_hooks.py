"""MkDocs hooks: the README is the home page, and formulas become MathML at build time."""

import html
import pathlib
import re
from typing import Any

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

README = pathlib.Path(__file__).parents[1] / "README.md"
#: What the extension arithmatex makes of $...$.
_INLINE_FORMULA = re.compile(r'<span class="arithmatex">\\\((.*?)\\\)</span>', re.DOTALL)
#: mkdocstrings names the module that defines each type, though users reach it from the package.
_PRIVATE_TOOLTIP = re.compile(r' title="[^"]*glmgen_py\._[^"]*"')


def _displayed(source: str, *arguments: Any, **options: Any) -> str:
    return f'<div class="formula">{convert(source, display="block")}</div>'


def on_config(config: MkDocsConfig) -> None:
    """A fence of the language "math" is a displayed formula, as it is on GitHub."""
    fence = {"name": "math", "class": "formula", "format": _displayed}
    config.mdx_configs["pymdownx.superfences"] = {"custom_fences": [fence]}


def on_files(files: Files, config: MkDocsConfig) -> None:
    home = README.read_text("utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=home))


def on_page_content(content: str, **context: Any) -> str:
    return _INLINE_FORMULA.sub(lambda match: convert(html.unescape(match[1])), content)


def on_post_page(output: str, **context: Any) -> str:
    return _PRIVATE_TOOLTIP.sub("", output)
