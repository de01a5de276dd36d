from django.template import Context, Template

from frontend.forms.fields import SuggestingInput
from planner.plans.notices import Notice

MARKUP, ESCAPED = '<b a="&">', "&lt;b a=&quot;&amp;&quot;&gt;"


def rendered(tag, items):
    return Template("{% load long_lists %}" + tag).render(Context({"items": items}))


def test_options_are_escaped():
    assert rendered("{% options items %}", [MARKUP]) == f'<option value="{ESCAPED}">'


def test_a_broken_rule_is_escaped_in_its_text_and_its_link():
    rule = Notice("load_parted", {"order": MARKUP, "step": 10})
    page = rendered("{% rule_items items %}", [rule])
    assert page.count(ESCAPED) == 3
    assert "<b" not in page


def test_suggestions_are_escaped():
    box = SuggestingInput()
    box.suggestions = [(MARKUP, MARKUP)]
    assert f'<option value="{ESCAPED}">{ESCAPED}</option>' in box.render("shade", "", {"id": "x"})
