"""Lists of hundreds of items, which a loop in a template takes several times as long to write."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import groupby
from operator import attrgetter

from django import template
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from planner.plans.notices import Notice, texts_of

register = template.Library()


@register.simple_tag
def options(values: Iterable[str]) -> SafeString:
    return SafeString("".join(f'<option value="{escape(value)}">' for value in values))


@register.filter
def by_kind(notices: Iterable[Notice]) -> list[tuple[str, list[Notice]]]:
    kind_of = attrgetter("kind")
    return [(kind, list(same)) for kind, same in groupby(sorted(notices, key=kind_of), kind_of)]


@register.simple_tag
def rule_items(rules: Sequence[Notice]) -> SafeString:
    """List broken rules, each with a link that finds its order in the Gantt chart."""
    show = _("Show %(order)s")

    def item(text: str, order: str) -> str:
        link = f'<a class="screen-only" href="#gantt" data-seek="{escape(order)}">'
        return f"<li>{escape(text)} {link}{escape(show % {'order': order})}</a></li>"

    return SafeString("\n".join(map(item, texts_of(rules), (rule.order or "" for rule in rules))))


@register.simple_tag(takes_context=True)
def page_link(context: template.RequestContext, number: int, parameter: str) -> str:
    """Return the query string of another page of a list, with its filters kept."""
    query = context.request.GET.copy()
    query[parameter or "page"] = str(number)
    return f"?{query.urlencode()}"
