"""Tell people what has happened: in the history, as notices, and by e-mail."""

import datetime as dt
import logging
from collections.abc import Iterable
from smtplib import SMTPException

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.db.models import Q
from django.utils import timezone

from portal.accounts.models import Event, Notice, Role
from portal.infrastructure.models import Railway

logger = logging.getLogger(__name__)

_RETRY, _GIVE_UP = dt.timedelta(minutes=5), dt.timedelta(days=1)


def record(railway: Railway, user: User | None, text: str, path: str = "") -> None:
    Event.objects.create(
        railway=railway, username=user.username if user else "", text=text, path=path
    )


def notify(
    railway: Railway,
    subject: str,
    path: str,
    *,
    text: str = "",
    people: Iterable[int | None] = (),
    role: Role | None = None,
    but: User | None = None,
) -> None:
    """To those of these people who are still members, and to all who have at least the role."""
    wanted = Q(user__in=set(filter(None, people))) | (Q(role__gte=role) if role else Q(pk=None))
    members = (
        railway.members.filter(wanted, user__is_active=True)
        .exclude(user=but)
        .select_related("user")
    )
    Notice.objects.bulk_create(
        Notice(
            user=each.user,
            railway=railway,
            subject=subject,
            text=text,
            path=path,
            mail_due_at=timezone.now() if each.user.email else None,
        )
        for each in members
    )


def mail(address: str, subject: str, text: str) -> bool:
    try:
        send_mail(" ".join(subject.split())[:200], text, None, [address])
    except (SMTPException, OSError, ValueError) as error:
        logger.error("A mail could not be sent: %s", error)
        return False
    return True


def send_due_mail() -> None:
    """Workers do this, so that no page waits for the mail server."""
    now = timezone.now()
    for notice in (
        Notice.objects.filter(mail_due_at__lte=now)
        .select_related("user", "railway")
        .order_by("pk")[:50]
    ):
        own = Notice.objects.filter(pk=notice.pk)
        # Of several workers, the one that postpones it sends it.
        if own.filter(mail_due_at=notice.mail_due_at).update(mail_due_at=now + _RETRY):
            text = "\n\n".join(
                filter(None, [notice.subject, notice.text, settings.SITE_URL + notice.path])
            )
            if (
                not mail(notice.user.email, f"{notice.railway}: {notice.subject}", text)
                and now < notice.created_at + _GIVE_UP
            ):
                return
            own.update(mail_due_at=None)
