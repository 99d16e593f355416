"""A visit as HTML. The browser patches its page to match, so nothing typed is lost."""

import math
from pathlib import Path
from typing import Any
from zlib import crc32

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from smartsim.app import fields, limits, request, studies
from smartsim.app.form import GROUPS, Form
from smartsim.app.visit import Visit

TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(visit: Visit, address: str) -> str:
    """`address` serves the visit's files."""
    form, results = visit.form, visit.results

    def link(name: str) -> str:
        """It changes with the file, so that a browser fetches the new one."""
        return f"{address}&name={name}&sum={crc32(results.get(name, b''))}"

    return TEMPLATES.get_template("page.html.jinja").render(
        visit=visit,
        form=form,
        errors=visit.errors,
        exact=visit.exact.results,
        earlier=visit.earlier if visit.exact.running else {},
        simulation=visit.simulation,
        results=results,
        of_power=fields.GOAL.text(form) == "power",
        fields=fields,
        limits=limits,
        groups=GROUPS,
        starts=studies.STARTS,
        link=link,
        worded=lambda text: request.worded(text, form),
        guess=lambda key: _guess(key, form),
        size=_size,
    )


def _size(n: Any) -> str:
    return f"{math.ceil(n):,}" if math.isfinite(n) else "no N"


def _guess(key: str, form: Form) -> str:
    """The words for an input such as paths/ARM/GROUP/OPTION."""
    kind, *place = key.split("/")
    if not place:
        return fields.shown(form)[kind].label
    if kind == "response":
        return f"Response to {place[0]}"
    return f"{'Outcome' if kind == 'paths' else 'Dropout'} {fields.who(*place)}"
