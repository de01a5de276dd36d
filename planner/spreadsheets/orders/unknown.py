"""The shades and products that a list names and the plant lacks, and adding them."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from planner.access import locking
from planner.access.actors import Actor
from planner.models import Product, Shade, ShadeGroup, SharedRoute
from planner.models.search import fold
from planner.plant import master_data
from planner.spreadsheets.preview import Options, Unknown
from planner.spreadsheets.reading.cells import BadCell, Cell
from planner.spreadsheets.reading.codes import CODE_WITH_NAME, Finder, loose

THE_REST = "*"  # In place of a code: all that have no answer or guess of their own.
PRODUCT_MARK = "product:"  # Before a code that a shared route may have too.
TAKEN_OVER = ("unit", "kg_per_metre", "shared_route", "max_lot")


class UnknownCodes:
    """Collects the shades and products that the plant lacks, while a list is read."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, str], Unknown] = {}
        self._group_cells: defaultdict[str, set[Cell]] = defaultdict(set)

    def add(self, kind: str, text: str, row: int, hint: str, unit: str, group: Cell) -> None:
        parts = CODE_WITH_NAME.fullmatch(text[:300])
        bracketed = parts and parts["bracketed"]
        code = bracketed.strip() if bracketed else text
        name = text.partition("]")[2].strip() if bracketed else ""
        with suppress(ValidationError):  # What cannot be a code is a fault and no more.
            Shade(code=code, name=name).clean_fields()
            first = Unknown(kind, code, name, [], hint, unit if kind == "product" else "")
            found = self._found.setdefault((kind, loose(code)), first)
            found.rows.append(row)
            if kind == "shade" and group != "":
                self._group_cells[found.code].add(group)

    def listed(self) -> list[Unknown]:
        return [
            each._replace(group=self._guess(each)) if each.kind == "shade" else each
            for each in self._found.values()
        ]

    def _guess(self, shade: Unknown) -> str:
        """Return the group that the file's column gives, or else the one in the shade's name."""
        if cells := self._group_cells[shade.code]:
            groups = set(map(self._group_in, cells))
        else:
            words = _spaced(f"{shade.code} {shade.name}")
            groups = {
                group.code
                for group in self._groups
                if any(
                    _spaced(name) in words for name in (group.code, group.name) if _is_word(name)
                )
            }
        return groups.pop() if len(groups) == 1 else ""

    def _group_in(self, cell: Cell) -> str:
        try:
            return self._find_group(cell).code
        except BadCell:
            return ""

    @cached_property
    def _groups(self) -> list[ShadeGroup]:
        return list(ShadeGroup.objects.all())

    @cached_property
    def _find_group(self) -> Finder[ShadeGroup]:
        return Finder(self._groups)


def add_unknown(actor: Actor, unknown: Sequence[Unknown], options: Options) -> list[Unknown]:
    """Store the new shades and products that the options answer for, and return them."""
    answers = {"shade": _by_code(options.add_shades), "product": _by_code(options.add_products)}
    added = []
    with locking.exclusive():
        groups = Finder(ShadeGroup.objects.all())
        for each in unknown:
            given = answers[each.kind]
            if each.kind == "shade" and (group := _group_for(each, given)) is not None:
                _add_shade(actor, each, group, groups)
            elif followed := each.kind == "product" and given.get(
                loose(each.code), given.get(THE_REST)
            ):
                _add_product(actor, each, followed)
            else:
                continue
            added.append(each)
    return added


def _by_code(answers: Mapping[str, str]) -> dict[str, str]:
    return {loose(code): answer for code, answer in answers.items()}


def _group_for(shade: Unknown, answers: Mapping[str, str]) -> str | None:
    """Return the group's code, blank for none, or None if the shade is not to be added."""
    if loose(shade.code) in answers:
        return answers[loose(shade.code)] or shade.group
    if THE_REST not in answers:
        return None
    return shade.group or answers[THE_REST] or (None if ShadeGroup.objects.exists() else "")


def _add_shade(actor: Actor, shade: Unknown, code: str, groups: Finder[ShadeGroup]) -> None:
    group = groups.by_code(code)
    if group is None and (code or ShadeGroup.objects.exists()):
        message = _("Shade %(code)s needs one of the plant's shade groups.")
        raise ValidationError({"add_shades": message % {"code": shade.code}})
    master_data.save(actor, Shade(code=shade.code, name=shade.name, group=group))


def _add_product(actor: Actor, new: Unknown, followed: str) -> None:
    product, route = Product(code=new.code, name=new.name), []
    if shared := SharedRoute.objects.filter(code=followed).first():
        product.shared_route, product.unit = shared, new.unit or product.unit
    elif model := Product.objects.filter(code=followed.removeprefix(PRODUCT_MARK)).first():
        for name in TAKEN_OVER:
            setattr(product, name, getattr(model, name))
        route = master_data.route_of(model)
    else:
        message = _("There is no shared route or product %(code)s.") % {"code": followed}
        raise ValidationError({"add_products": message})
    master_data.save_product(actor, product, route)


def _spaced(text: str) -> str:
    return f" {' '.join(re.findall(r'[a-z]+|[0-9]+', fold(text)))} "


def _is_word(name: str) -> bool:
    """Whether a group's name is long enough to look for. 2 or D would be found in any code."""
    return bool(re.search("[a-z]{3}", fold(name)))
