"""What an ERP's statuses and deletion flags mean for an order."""

import re
from collections.abc import Mapping
from enum import StrEnum
from functools import cache

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from planner.models import Order, RememberedAnswer
from planner.models.search import fold
from planner.spreadsheets.preview import Options, Preview, Question, excerpt
from planner.spreadsheets.reading.cells import in_every_language
from planner.spreadsheets.reading.conventions import Undecided


class Meaning(StrEnum):
    CANCELLED = "cancelled"
    DONE = "done"
    HOLD = "hold"
    OPEN = "open"


LABELS = {
    Meaning.OPEN: Order.Status.OPEN.label,
    Meaning.HOLD: gettext_lazy("On hold"),
    Meaning.DONE: Order.Status.DONE.label,
    Meaning.CANCELLED: Order.Status.CANCELLED.label,
}
ENDINGS = (Meaning.DONE, Meaning.CANCELLED)
FLAG_MEANINGS = (Meaning.CANCELLED, Meaning.OPEN)
MARKED = gettext_lazy("Marked “%(status)s” in the order list.")
WORDS = {
    Meaning.CANCELLED: r"cancel(l?ed)? | void(ed)? | deleted | (cancelad|anulad|eliminad)[oa]",
    Meaning.DONE: r"""done | closed | completed? | finished | delivered
        | (hech|realizad|terminad|finalizad|cerrad|completad|complet|entregad)[oa]""",
    Meaning.HOLD: r"""( (on.?)?hold | held | stopped | blocked | paused | suspended
        | (detenid|parad|retenid|bloquead|pausad|suspendid)[oa] | en.(espera|pausa)
        ) (\s?[-–:,(].*)?""",
    Meaning.OPEN: r"""new | draft | proposed | submitted | approved | confirmed | planned | created
        | scheduled | released | ready | pending | active | (not.)?started | to.(close|do) | sale
        | (in.)?(progress|process|production) | sales.order | to.deliver(.and.bill)?
        | (nuev|abiert|propuest|validad|aprobad|confirmad|planead|planificad|cread|programad
          |liberad|list|activ|(no.)?iniciad)[oa]
        | borrador | pendiente | sin.(empezar|iniciar) | (por|para).(cerrar|hacer)
        | en.(curso|progreso|proceso|produccion) | (orden|pedido).de.venta""",
}
# SAP lists several at once, in English or Spanish. The first meaning that is among them counts.
SAP_CODES = {
    Meaning.CANCELLED: {"DLFL", "DLT", "PTBO"},
    Meaning.DONE: {"TECO", "CLSD", "DLV", "CNF", "CTEC", "CERR", "ENTR", "NOTI"},
    Meaning.HOLD: {"LKD", "BLOQ"},
    Meaning.OPEN: {"CRTD", "REL", "PREL", "PCNF", "PDLV", "ABIE", "LIB", "LIB.", "LIBE", "NOTP"},
}
UNSET = {"", "0", "no", "n", "false", "falso", "-", "null"}
TOPIC = RememberedAnswer.Topic.STATUS
MOST_QUESTIONS = 20  # A column that is no status at all has thousands of values.


class Statuses:
    """Tells what a row's status and deletion flag mean, and asks about those that nobody knows."""

    def __init__(self, options: Options, preview: Preview) -> None:
        self._options, self._preview = options, preview
        earlier = RememberedAnswer.objects.filter(topic=TOPIC).values_list("subject", "answer")
        self._taught = dict(earlier) | {_key(text): to for text, to in options.statuses.items()}
        self._known: dict[str, Meaning] = {"": Meaning.OPEN}

    def meaning(self, status: str) -> Meaning:
        if status not in self._known:
            shown = excerpt(status)
            self._known[status] = self._as_taught(shown) or _usual(status) or self._ask(shown)
        return self._known[status]

    def is_deleted(self, flag: str, column: str) -> bool:
        if fold(flag) in UNSET:
            return False
        if not self._options.deleted:
            text = _("Some rows have the flag “%(column)s” set. What are those orders?")
            choices = {each.value: str(LABELS[each]) for each in FLAG_MEANINGS}
            question = Question("deleted", text % {"column": column}, choices)
            self._preview.questions["deleted"] = question
            raise Undecided
        return self._options.deleted == Meaning.CANCELLED

    def _as_taught(self, status: str) -> Meaning | None:
        if not (answer := self._taught.get(_key(status))):
            return None
        self._preview.note(
            _("As answered, the status “%(status)s” counts as “%(meaning)s”.")
            % {"status": status, "meaning": LABELS[Meaning(answer)]}
        )
        self._preview.statuses[status] = answer
        return Meaning(answer)

    def _ask(self, status: str) -> Meaning:
        if len(self._preview.questions) < MOST_QUESTIONS:
            text = _("What does the status “%(status)s” mean?") % {"status": status}
            choices = {meaning.value: str(label) for meaning, label in LABELS.items()}
            question = Question("statuses", text, choices, subject=status)
            self._preview.questions.setdefault(f"statuses:{_key(status)}", question)
        raise Undecided


def remember(meanings: Mapping[str, str]) -> None:
    """Keep what the user said that statuses mean, for later files."""
    for status, meaning in meanings.items():
        RememberedAnswer.objects.update_or_create(
            topic=TOPIC, subject=_key(status), defaults={"answer": meaning}
        )


def state_label(order: Order) -> str:
    is_held = order.hold_reason and order.status == Order.Status.OPEN
    return str(LABELS[Meaning.HOLD if is_held else Meaning(order.status)])


def was_held_by_a_list(order: Order) -> bool:
    """Whether an order list put the order on hold. A list lifts no hold that a planner made."""
    return order.hold_reason.startswith(_marks())


@cache
def _marks() -> tuple[str, ...]:
    return tuple(text.partition("%")[0] for text in in_every_language(MARKED))


def _key(status: str) -> str:
    return fold(excerpt(status))[:200]


def _usual(status: str) -> Meaning | None:
    word = fold(status)
    for meaning in Meaning:
        own_words = map(fold, in_every_language(LABELS[meaning]))
        is_named = re.fullmatch(WORDS[meaning], word, re.VERBOSE) or word in own_words
        if is_named or SAP_CODES[meaning] & set(status.split()):
            return meaning
    return None
