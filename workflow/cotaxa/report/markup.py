"""What the templates need in order to print text, links and files safely."""

import re
from base64 import b64encode
from urllib.parse import urlencode

from markupsafe import Markup, escape

_MEDIA_TYPES = {
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "png": "image/png",
    "tsv": "text/tab-separated-values",
}


def with_code(text: str) -> Markup:
    """Messages put config keys in backticks. All else stays text."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def rows_link(table: str, **filters: str) -> str:
    """Return the address of a table's matching rows, as `table.js` reads it."""
    return f"#{table}?{urlencode(filters)}"


def embedded(content: bytes, suffix: str) -> str:
    """Return an address that holds the file itself, so that it works wherever the page is sent."""
    return f"data:{_MEDIA_TYPES[suffix]};base64,{b64encode(content).decode()}"
