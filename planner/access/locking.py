"""What keeps writers apart: one lock, and checks of the version that a writer last saw."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

from django.db import connection, transaction
from django.utils.translation import gettext as _

from planner.errors import EditedMeanwhile
from planner.models import Change, Record, Revision

T = TypeVar("T")
READS_BEFORE_THE_LOCK = 3
_keep: ContextVar[Callable[[], None] | None] = ContextVar("keep", default=None)
Turn = Callable[[], AbstractContextManager[None]]
_turn: ContextVar[Turn] = ContextVar("turn", default=nullcontext)


@contextmanager
def exclusive(*, preparing: bool = False) -> Iterator[None]:
    """Run the block in a transaction that no other writer overlaps.

    One lock lets every action check and then write without a race. Readers never wait for it, but
    every other writer does, so slow work comes before it. A block that is only `preparing` is
    harmless to repeat, so `kept_once_taken` lets it go.
    """
    if not preparing and (keep := _keep.get()):
        keep()
    with transaction.atomic():
        while not Revision.objects.update(id=1):
            Revision.load()
        with nullcontext() if preparing else _turn.get()():
            yield


@contextmanager
def after(read: Callable[[], T], *, preparing: bool = False) -> Iterator[T]:
    """Do a slow reading, then hold the lock with its result, which is still true.

    It is repeated if an event came in between, and at last under the lock, so that it always ends.
    """
    latest = Change.objects.values_list("id", flat=True).first
    for _attempt in range(READS_BEFORE_THE_LOCK):
        seen, found = latest(), read()
        with exclusive(preparing=preparing):
            if latest() == seen:
                yield found
                return
    with exclusive(preparing=preparing):
        yield read()


@contextmanager
def kept_once_taken(check: Callable[[], None]) -> Iterator[None]:
    """Make one transaction of the block from its first write on, and begin that with `check`."""
    outer = connection.atomic_blocks
    depth = len(outer)

    def keep() -> None:
        # Not within another transaction, which would end first, nor on a scratch database.
        if connection.atomic_blocks is outer and len(outer) == depth:
            _keep.set(None)
            held.enter_context(exclusive())
            check()

    with ExitStack() as held:
        held.callback(_keep.reset, _keep.set(keep))
        yield


@contextmanager
def each_turn_within(turn: Turn) -> Iterator[None]:
    """Enter `turn` each time that the block takes the lock, inside that transaction."""
    database = connection.atomic_blocks

    @contextmanager
    def outermost() -> Iterator[None]:
        on_scratch = connection.atomic_blocks is not database
        with _turns(nullcontext), nullcontext() if on_scratch else turn():
            yield

    with _turns(outermost):
        yield


@contextmanager
def _turns(turn: Turn) -> Iterator[None]:
    before = _turn.set(turn)
    try:
        yield
    finally:
        _turn.reset(before)


def check_version(stored: Record | None, expected: int | None) -> None:
    """Refuse if the caller saw another version than the stored one. `None` overwrites."""
    if expected is None or expected == (stored.version if stored else 0):
        return
    if stored is None:
        raise EditedMeanwhile(_("This was deleted while you were editing it."))
    raise EditedMeanwhile(
        _("%(who)s changed %(what)s while you were editing it.")
        % {"who": stored.updated_by or _("Somebody"), "what": stored}
    )
