"""A changeover matrix as a grid. A large one is edited a band of rows at a time."""

from functools import cached_property
from typing import Any, Self

from django import forms
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from frontend.forms.fields import Times
from frontend.forms.plant import assign_machines, offer_machines
from frontend.forms.records import RecordForm
from planner.access import Actor
from planner.actions import locking, master_data
from planner.models import Changeover, ChangeoverMatrix, Order, RouteStep, Shade
from planner.planning.changeovers import NO_SHADE
from scheduling import Triangle

Entries = dict[tuple[str, str], Triangle]
CELLS_A_PAGE = 900  # Quick to draw, and below even Django's default limit on a form's inputs.


class MatrixForm(RecordForm[ChangeoverMatrix]):
    goes_by = forms.ChoiceField(
        label=_("Changeovers depend on"),
        initial="shades",
        widget=forms.RadioSelect,
        choices=[("shades", _("The order’s shade")), ("classes", _("The step’s changeover class"))],
    )

    class Meta(RecordForm.Meta):
        model = ChangeoverMatrix

    def __init__(
        self, data: QueryDict | None, instance: ChangeoverMatrix | None, **options: Any
    ) -> None:
        self.page_number = options.pop("page", None)
        if "pairs" in options:
            self.pairs = options.pop("pairs")
        super().__init__(data, instance, **options)

    def set_up(self) -> None:
        self.settings = self.model_boxes()
        self.entries = _entries_of(self.original) if self.original else {}
        if self.original:
            del self.fields["goes_by"]
        else:
            self.settings.append(self["goes_by"])
        offer_machines(self, "changeover_matrix")
        self.families = [] if self.is_new else _families(self.instance, self.entries)
        rows_a_page = CELLS_A_PAGE // (len(self.families) or 1)
        self.page = Paginator(self.families, max(1, rows_a_page)).get_page(self.page_number)
        for pair in self.pairs:
            self.fields[_cell_name(*pair)] = Times(
                label=" → ".join(pair), required=False, initial=self.entries.get(pair)
            )

    @cached_property
    def pairs(self) -> list[tuple[str, str]]:
        """The cells in play. Those that were sent count, in case a new shade has moved the band."""
        if not self.is_bound:
            return [(previous, following) for previous in self.page for following in self.families]
        every = ((previous, following) for previous in self.families for following in self.families)
        return [pair for pair in every if _cell_name(*pair) in self.data]

    def showing(self, stored: ChangeoverMatrix) -> Self:
        return type(self)(None, stored, pairs=self.pairs)

    def grid(self) -> list[tuple[str, list[forms.BoundField | None]]]:
        def cell(name: str) -> forms.BoundField | None:
            return self[name] if name in self.fields else None

        return [
            (previous, [cell(_cell_name(previous, following)) for following in self.families])
            for previous in dict.fromkeys(previous for previous, _following in self.pairs)
        ]

    def bands(self) -> list[tuple[int, str, str]]:
        """Each page's number, with its first and last row."""
        return [(page.number, page[0], page[-1]) for page in self.page.paginator if len(page)]

    def store(self, actor: Actor) -> None:
        entries = self.entries if self.original else _zero_diagonal(self.cleaned_data["goes_by"])
        typed = {pair: self.cleaned_data[_cell_name(*pair)] for pair in self.pairs}
        rows = [
            Changeover(previous=previous, following=following, **hours._asdict())
            for (previous, following), hours in (entries | typed).items()
            if hours is not None
        ]
        with locking.exclusive():
            master_data.save_matrix(actor, self.instance, rows, version=self.seen_version)
            assign_machines(actor, self, "changeover_matrix")


def _cell_name(previous: str, following: str) -> str:
    return f"{previous}//{following}"  # No code has two slashes in a row, or one at an end.


def _entries_of(matrix: ChangeoverMatrix) -> Entries:
    rows = matrix.entries.values_list("previous", "following", "low", "likely", "high")
    return {(previous, following): Triangle(*hours) for previous, following, *hours in rows}


def _zero_diagonal(goes_by: str) -> Entries:
    """A new matrix starts with no changeover from a family to itself."""
    families = _shades() if goes_by == "shades" else _classes(RouteStep.objects.all())
    return {(family, family): Triangle.crisp(0.0) for family in families}


def _families(matrix: ChangeoverMatrix, entries: Entries) -> list[str]:
    """All that the matrix names, and all that its machines could meet."""
    steps = RouteStep.objects.filter(work_center__machines__changeover_matrix=matrix)
    shades = _shades()
    families = {family for pair in entries for family in pair} | _classes(steps)
    families |= set(matrix.machines.values_list("last_family", flat=True)) - {""}
    if not families or families & shades or steps.filter(changeover_class="").exists():
        families |= shades
    if Order.objects.filter(
        status=Order.Status.OPEN, shade=None, product__steps__in=steps.filter(changeover_class="")
    ).exists():
        families.add(NO_SHADE)
    return sorted(families, key=lambda family: (family not in shades, family))


def _shades() -> set[str]:
    return set(Shade.objects.values_list("code", flat=True))


def _classes(steps: QuerySet[RouteStep]) -> set[str]:
    return set(steps.order_by().values_list("changeover_class", flat=True).distinct()) - {""}
