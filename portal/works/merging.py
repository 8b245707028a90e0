"""Two people who edit the same works at once: the second gets a form with both edits."""

from typing import Any, NamedTuple

from django.core import signing
from django.http import QueryDict

from portal.works.forms import WorksForm
from portal.works.models import Works

_Values = dict[str, list[str]]


class Seen(NamedTuple):
    """The works as they were when the form was opened."""

    revision: int
    values: _Values

    @classmethod
    def of(cls, works: Works) -> "Seen":
        return cls(
            works.revision, {field.name: _texts(field) for field in WorksForm(instance=works)}
        )

    @classmethod
    def read(cls, text: str) -> "Seen | None":
        try:
            return cls(*signing.loads(text, salt=__name__))
        except signing.BadSignature:
            return None

    def __str__(self) -> str:
        return signing.dumps(self, salt=__name__, compress=True)


def merged(seen: Seen, mine: QueryDict, theirs: Seen) -> tuple[QueryDict, list[str]]:
    """My values, with theirs where only they changed one; and the fields that both changed."""
    values, contested = mine.copy(), []
    for name, now in theirs.values.items():
        before, own = seen.values.get(name, []), list(filter(None, mine.getlist(name)))
        if now != before and own == before:
            values.setlist(name, now)
        elif now not in (before, own):
            contested.append(name)
    return values, contested


def _texts(field: Any) -> list[str]:
    shown = field.field.widget.format_value(field.value())
    return list(filter(None, shown if isinstance(shown, list) else [shown]))
