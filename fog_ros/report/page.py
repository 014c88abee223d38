"""Turns a template and its data into one page that needs nothing else."""

import base64
import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2

from fog_ros import __version__
from fog_ros.core.errors import InputError
from fog_ros.report import wording

ASSETS = Path(__file__).parent / "assets"
REPORT_FILE = "report.html"


def render(template: str, scripts: Sequence[str], data: Any, connects: bool = False, **context: Any) -> bytes:
    """`data` goes to the scripts, `context` to the template. A page that `connects` may ask its server."""
    own = "\n".join((ASSETS / name).read_text(encoding="utf-8") for name in ("charts.js", *scripts))
    sources = [_plotly(), f'"use strict";\n{own}']
    policy = (
        "default-src 'none'; base-uri 'none'; form-action 'none'; style-src 'unsafe-inline'; img-src data:; "
        f"script-src {' '.join(map(_digest, sources))}" + ("; connect-src 'self'" if connects else "")
    )
    text = json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    page = _templates().get_template(template)
    pieces = page.generate(policy=policy, scripts=sources, data=text, version=__version__, **context)
    # A file's name need not be valid Unicode.
    return b"".join(piece.encode(errors="replace") for piece in pieces)


def save(html: bytes, directory: Path) -> Path:
    """An earlier page stays until this one is whole."""
    path, partial = directory / REPORT_FILE, directory / f".{REPORT_FILE}.partial"
    try:
        partial.write_bytes(html)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
    return path


@contextmanager
def drawing_from(path: Path) -> Iterator[None]:
    """Results are plain files, and people edit them: a missing or mistyped entry is bad input."""
    try:
        yield
    except InputError:
        raise
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        OverflowError,
        jinja2.UndefinedError,
    ) as error:
        raise InputError(
            f"{path} is no longer as fog-ros wrote it ({type(error).__name__}: {error})"
        ) from error


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(wording.FILTERS)
    return environment


@cache
def _plotly() -> str:
    """The script that plotly's wheel carries. Finding it takes no import of the package."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise InputError("the pages need plotly: pip install plotly")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def _digest(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
