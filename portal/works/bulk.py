"""Many requests at once, from a table."""

from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse

from planning.errors import InputError
from planning.formats.sources import Source
from planning.formats.tables import read_works
from planning.railway import railway as planned
from planning.wording import counted, listed
from portal.accounts.models import Role
from portal.accounts.news import notify, record
from portal.infrastructure.models import Railway, locked_railway
from portal.infrastructure.rows import present_network
from portal.works.models import Works
from portal.works.rows import require_storable_works, store_works

MOST_WORKS = 5_000


def submit_table(railway: Railway, source: Source, user: User) -> list[Works]:
    """All or nothing."""
    known = set(railway.works.values_list("code", flat=True))
    works = read_works(
        source, planned.Railway("", railway.timezone, present_network(railway), ()), known
    )
    if not 0 < len(works) <= MOST_WORKS:
        raise InputError.because(f"the table needs from 1 to {MOST_WORKS:,} rows", source.name)
    require_storable_works(works)
    with transaction.atomic():
        railway = locked_railway(railway.pk)
        if taken := set(railway.works.values_list("code", flat=True)) & {each.id for each in works}:
            raise InputError.because(
                f"the railway has works {listed(sorted(taken))} already", source.name
            )
        rows = store_works(railway, works, user, Works.State.SUBMITTED, {})
        deed = f"submitted {counted(len(rows), 'request')}: {listed(map(str, rows))}"
        path = reverse("works-list", args=[railway.pk])
        record(railway, user, deed, path)
        notify(railway, f"{user} {deed}", path, role=Role.PLANNER, but=user)
    return rows
