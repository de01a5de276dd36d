"""Holding an upload between its preview and its import."""

from dataclasses import asdict
from uuid import UUID

from django.db.models import QuerySet
from django.utils import timezone

from planner.access.actors import Actor
from planner.models import Role, StagedImport
from planner.spreadsheets import limits
from planner.spreadsheets.preview import Options, excerpt


def stage(
    actor: Actor, kind: str, name: str, content: bytes, replaces: UUID | None = None
) -> StagedImport:
    """Hold an upload. A mended file keeps the earlier one's answers, except its encoding."""
    actor.require(Role.PLANNER)
    earlier = find(actor, kind, replaces) if replaces else None
    newest_first = _of(actor).order_by("-created_at").values_list("id", flat=True)
    surplus = list(newest_first[limits.MAX_STAGED_PER_PERSON - 1 :])
    StagedImport.objects.filter(id__in=surplus).only("id").delete()
    StagedImport.objects.filter(created_at__lt=timezone.now() - limits.STAGED_LIFETIME).delete()
    return StagedImport.objects.create(
        kind=kind,
        name=excerpt(name),
        content=content,
        options=earlier.options | {"encoding": ""} if earlier else {},
        created_by=actor.name,
    )


def find(actor: Actor, kind: str, key: UUID) -> StagedImport | None:
    return _of(actor).filter(kind=kind, id=key).first()


def options_of(staged: StagedImport) -> Options:
    return Options(**staged.options)


def answer(staged: StagedImport, options: Options) -> None:
    StagedImport.objects.filter(id=staged.id).update(options=asdict(options))


def discard(staged: StagedImport) -> None:
    StagedImport.objects.filter(id=staged.id).delete()


def _of(actor: Actor) -> QuerySet[StagedImport]:
    return StagedImport.objects.filter(created_by=actor.name)
