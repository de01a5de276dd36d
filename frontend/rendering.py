"""How templates and forms are rendered."""

from typing import Any

from django.forms import renderers
from django.http import HttpRequest
from django.template.backends import django as backend
from django.template.context import make_context
from django.utils.safestring import SafeString


class FormRenderer(renderers.DjangoTemplates):
    """`{{ form }}` and `{{ field.as_field_group }}` in the product's own markup."""

    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


class Templates(backend.DjangoTemplates):
    """Django's engine, except that a page lets go of its data once it is written.

    Django's context refers to itself, so each page would keep its whole plan until the next
    garbage collection, which then stops the server for as long as a forecast takes.
    """

    def get_template(self, template_name: str) -> "_Template":
        return _Template(super().get_template(template_name).template, self)


class _Template(backend.Template):
    def render(self, context: Any = None, request: HttpRequest | None = None) -> SafeString:
        made = make_context(context, request, autoescape=self.backend.engine.autoescape)
        try:
            return self.template.render(made)
        finally:
            made.dicts.clear()
