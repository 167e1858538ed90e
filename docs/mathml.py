"""An MkDocs hook that turns formulas into MathML, so that the site needs no script or network."""

import html
import re

from latex2mathml.converter import convert
from mkdocs.plugins import get_plugin_logger

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_log = get_plugin_logger(__name__)


def on_page_content(content: str, **_: object) -> str:
    """Replace each formula, and warn of any that is left as LaTeX."""
    content = _FORMULA.sub(_mathml, content)
    prose = re.sub(r"<code.*?</code>", "", content, flags=re.DOTALL)
    for leftover in re.findall(r"\$.{0,40}|\\[a-zA-Z]+", prose):
        _log.warning("mathematics was not rendered: %s", leftover)
    return content


def _mathml(match: re.Match[str]) -> str:
    return convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline")
