from django.template.loader import render_to_string

from frontend.forms.fields import SuggestingInput
from planner.plans.notices import Notice

MARKUP, ESCAPED = '<b a="&">', "&lt;b a=&quot;&amp;&quot;&gt;"


def test_a_broken_rule_is_escaped_in_its_text_and_its_link():
    rule = Notice("load_parted", {"order": MARKUP, "step": 10})
    page = render_to_string("planning/templates/broken_rules.html", {"rules": [rule]})
    assert page.count(ESCAPED) == 3
    assert "<b" not in page


def test_many_broken_rules_fold_by_kind():
    facts = {"order": "A", "step": 10, "machines": "M1, M2"}
    rules = [Notice(kind, facts) for kind in ("load_parted", "lots_apart") * 2]
    page = render_to_string("planning/templates/broken_rules.html", {"rules": rules})
    assert (page.count("<details>"), page.count("(2)"), page.count("Show A")) == (2, 2, 4)


def test_suggestions_are_escaped():
    box = SuggestingInput()
    box.suggestions = [(MARKUP, MARKUP)]
    assert f'<option value="{ESCAPED}">{ESCAPED}</option>' in box.render("shade", "", {"id": "x"})
