from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from planner.models.validation import CODE, TEXT


class Record(models.Model):
    """Something that people edit. `version` rises with each save, to catch overlapping edits."""

    version = models.PositiveIntegerField(default=0, editable=False)
    updated_at = models.DateTimeField(default=timezone.now, editable=False, db_index=True)
    updated_by = models.CharField(max_length=150, blank=True, editable=False)

    class Meta:
        abstract = True


class CodedRecord(Record):
    """Master data. The code never changes, because stored schedules and the ERP refer to it."""

    code = models.CharField(_("code"), max_length=64, unique=True, validators=CODE)
    name = models.CharField(_("name"), max_length=120, blank=True, validators=TEXT)

    class Meta:
        abstract = True
        ordering = ["code"]

    def __str__(self) -> str:
        return self.code

    @property
    def label(self) -> str:
        return self.name or self.code
