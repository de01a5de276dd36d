"""A changeover matrix as a grid. A large one is edited a band of rows at a time."""

from functools import cached_property
from typing import Any, NamedTuple, Self

from django import forms
from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import ByCode, ParsedField, Times
from frontend.forms.records import RecordForm, complete_triangle
from frontend.plant.forms import assign_machines, offer_machines
from planner.access import locking
from planner.access.actors import Actor
from planner.models import Changeover, ChangeoverMatrix, Order, RouteStep, Shade, ShadeGroup
from planner.models.changeovers import FORBIDDEN_MARK, read_mark, usual_families
from planner.plans.routes import NO_TIME
from planner.plant import master_data
from planner.plant.changeovers import NO_SHADE, Entry, Matrix, Shades
from scheduling import Triangle

Entries = dict[tuple[str, str], Entry]
CELLS_A_PAGE = 900  # Quick to draw, and below even Django's default limit on a form's inputs.
SEPARATOR = "//"  # No code has two slashes in a row, or one at an end.
TIMES = Times()


class ChangeoverField(ParsedField):
    """Hours, the mark of a forbidden change, or that mark before hours."""

    def read(self, text: str) -> Entry:
        forbidden, hours = read_mark(text)
        return Entry(TIMES.read(hours) if hours else NO_TIME, forbidden)

    def write(self, value: Entry) -> str:
        if not value.forbidden:
            return TIMES.write(value.hours)
        return (
            f"{FORBIDDEN_MARK} {TIMES.write(value.hours)}" if value.hours.high else FORBIDDEN_MARK
        )


class Cell(NamedTuple):
    box: forms.BoundField
    if_empty: str


class MatrixForm(RecordForm[ChangeoverMatrix]):
    goes_by = forms.ChoiceField(
        label=_("Changeovers depend on"),
        initial="shades",
        widget=forms.RadioSelect,
        choices=[("shades", _("The order’s shade")), ("classes", _("The step’s changeover class"))],
    )
    exception = ByCode(
        queryset=Shade.objects.all(),
        label=_("Give a shade its own row and column"),
        required=False,
    )

    class Meta(RecordForm.Meta):
        model = ChangeoverMatrix
        help_texts = {"default_likely": _("The likely time is enough.")}

    def __init__(
        self, data: QueryDict | None, instance: ChangeoverMatrix | None, **options: Any
    ) -> None:
        self.page_number = options.pop("page", None)
        self.added_shade = options.pop("shade", None)  # It has no entries yet.
        if "pairs" in options:
            self.pairs = options.pop("pairs")
        super().__init__(data, instance, **options)

    def set_up(self) -> None:
        self.settings = self.model_boxes()
        self.groups = {group.code: group.label for group in ShadeGroup.objects.all()}
        self.entries = _entries_of(self.original) if self.original else {}
        self._set_up_settings()
        offer_machines(self, "changeover_matrix")
        self.families = [] if self.is_new else self._families()
        rows_a_page = CELLS_A_PAGE // (len(self.families) or 1)
        self.page = Paginator(self.families, max(1, rows_a_page)).get_page(self.page_number)
        for pair in self.pairs:
            self.fields[SEPARATOR.join(pair)] = ChangeoverField(
                label=" → ".join(pair), required=False, initial=self.entries.get(pair)
            )

    @cached_property
    def pairs(self) -> list[tuple[str, str]]:
        """The cells in play. Those that were sent count, in case a new shade has moved the band."""
        if not self.is_bound:
            return [(previous, following) for previous in self.page for following in self.families]
        known, sent = set(self.families), (name.partition(SEPARATOR) for name in self.data)
        return [(previous, to) for previous, _separator, to in sent if {previous, to} <= known]

    def clean(self) -> dict[str, Any]:
        complete_triangle(self, "default_")
        return super().clean() or self.cleaned_data

    def showing(self, stored: ChangeoverMatrix) -> Self:
        return type(self)(None, stored, pairs=self.pairs, shade=self.added_shade)

    def headings(self) -> list[str]:
        return [self._heading(family) for family in self.families]

    def grid(self) -> list[tuple[str, list[Cell | None]]]:
        return [
            (self._heading(previous), [self._cell(previous, to) for to in self.families])
            for previous in dict.fromkeys(previous for previous, _following in self.pairs)
        ]

    def bands(self) -> list[tuple[int, str, str]]:
        """Return each page's number, with its first and last row."""
        return [(page.number, page[0], page[-1]) for page in self.page.paginator if len(page)]

    def has_shades_left_out(self) -> bool:
        return not self._shades <= set(self.families)

    def store(self, actor: Actor) -> None:
        entries = self.entries if self.original else self._zero_diagonal()
        typed = {pair: self.cleaned_data[SEPARATOR.join(pair)] for pair in self.pairs}
        rows = [
            Changeover(
                previous=previous, following=to, forbidden=entry.forbidden, **entry.hours._asdict()
            )
            for (previous, to), entry in (entries | typed).items()
            if entry is not None
        ]
        with locking.exclusive():
            master_data.save_matrix(actor, self.instance, rows, version=self.seen_version)
            assign_machines(actor, self, "changeover_matrix")

    def _set_up_settings(self) -> None:
        bounds = ("default_low", "default_high")
        for name in bounds:
            self.fields[name].required = False
        if not self.original:
            self.settings.append(self["goes_by"])
            self.initial["same_shade_hours"] = 0.0 if self.groups else None
            return
        del self.fields["goes_by"]
        if self.original.default_low == self.original.default_high:
            self.initial.update(dict.fromkeys(bounds))  # So that they follow the likely time.

    def _zero_diagonal(self) -> Entries:
        """Start with no changeover from a family to itself. A group has many shades, so not it."""
        by_shade = self.cleaned_data["goes_by"] == "shades"
        families = usual_families() if by_shade else _classes(RouteStep.objects.all())
        return {(each, each): Entry(NO_TIME) for each in families if each not in self.groups}

    def _families(self) -> list[str]:
        """Return the shades and classes that the matrix names or its machines could meet."""
        steps = RouteStep.objects.filter(work_center__machines__changeover_matrix=self.instance)
        by_shade = steps.filter(changeover_class="")
        shades = self._shades | self.groups.keys()
        named = {family for pair in self.entries for family in pair} | _classes(steps)
        named |= {self.added_shade} & shades
        last = set(self.instance.machines.values_list("last_family", flat=True)) - {""}
        usual = (
            usual_families() if not named or (named | last) & shades or by_shade.exists() else []
        )
        named |= last - shades
        shadeless = Order.objects.filter(status=Order.Status.OPEN, shade=None)
        if shadeless.filter(
            Q(product__steps__in=by_shade) | Q(product__shared_route__steps__in=by_shade)
        ).exists():
            named.add(NO_SHADE)
        others = sorted(named.difference(usual), key=lambda family: (family not in shades, family))
        return [*usual, *others]

    def _heading(self, family: str) -> str:
        return str(_("No shade")) if family == NO_SHADE else self.groups.get(family, family)

    def _cell(self, previous: str, following: str) -> Cell | None:
        name, matrix = SEPARATOR.join((previous, following)), self._stored
        if name not in self.fields:
            return None
        own = matrix.entries.pop((previous, following), None)
        # Within a group, the cell is for two different shades.
        within = previous == following and previous in self.groups
        inherited = Entry(matrix.default) if within else matrix.between(previous, following)
        if own:
            matrix.entries[previous, following] = own
        return Cell(self[name], self.fields[name].prepare_value(inherited))

    @cached_property
    def _shades(self) -> set[str]:
        return set(Shade.objects.values_list("code", flat=True))

    @cached_property
    def _stored(self) -> Matrix:
        """The matrix as plans read it, to show what an empty cell stands for."""
        row = self.original
        assert row
        same = None if row.same_shade_hours is None else Triangle.crisp(row.same_shade_hours)
        default = Triangle.crisp(row.default_likely)
        return Matrix(row.code, default, same, Shades().groups, dict(self.entries))


def _entries_of(matrix: ChangeoverMatrix) -> Entries:
    rows = matrix.entries.values_list("previous", "following", "forbidden", "low", "likely", "high")
    return {
        (previous, following): Entry(Triangle(*hours), forbidden)
        for previous, following, forbidden, *hours in rows
    }


def _classes(steps: QuerySet[RouteStep]) -> set[str]:
    return set(steps.order_by().values_list("changeover_class", flat=True).distinct()) - {""}
