"""Where a page sits in the site's navigation."""

import re
from typing import Any

from django import template
from django.urls import reverse

register = template.Library()

# Each entry of the navigation by its route, and how the addresses under it start, after any
# /councils/NAME. The first that matches is taken.
_SECTIONS = {
    "recommendations": r"recommendations/|runs/\d+/recommend/",
    "specifications": r"specifications/",
    "policies": r"policy/|policies/|policy-trials/",
    "packet": r"packet/",
    "scorecards": r"scorecards/",
    "studies": r"buffer-studies/",
    "history-imports": r"past-limits/",
    "complexes": r"complexes/",
    "psa-index": r"psa/",
    "runs": r"runs/",
    "members": r"members/",
    "council": r"stocks/|assessments/|catches/|scorings/|edit/|$",
}


@register.filter
def section(path: str) -> str:
    rest = re.sub(r"^/(councils/(?!new/$)[^/]+/)?", "", path)
    return next((route for route, start in _SECTIONS.items() if re.match(start, rest)), "")


@register.inclusion_tag("parts/navigation_link.html", takes_context=True)
def council_link(
    context: template.Context, route: str, text: str, style: str = "nav-link"
) -> dict[str, Any]:
    address, path = reverse(route, args=[context["council"].slug]), context["request"].path
    current = "page" if path == address else "true" if section(path) == route else ""
    return {"address": address, "text": text, "style": style, "current": current}
