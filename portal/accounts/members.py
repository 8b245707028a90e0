"""Invite people to a railway, and change their roles."""

from django.contrib.auth.models import User
from django.db import transaction
from django.urls import reverse

from portal.accounts.models import INVITATION_DAYS, Invitation, Membership, Role, new_secret
from portal.accounts.news import mail, record
from portal.infrastructure.models import locked_railway
from portal.site.refusal import RefusalError


def invite(invitation: Invitation, by: User, site_url: str) -> tuple[str, bool]:
    """The link, and whether it could be mailed."""
    secret, invitation.digest = new_secret()
    railway, role = invitation.railway, invitation.get_role_display()
    with transaction.atomic():
        railway.invitations.filter(email__iexact=invitation.email).delete()
        invitation.save()
        record(railway, by, f"invited {invitation.email} as {role}")
    link = site_url + reverse("join", args=[secret])
    text = (
        f"{by} invites you to {railway} in Turnout, as {role}.\n\n{link}\n\nThe link works once, "
        f"for {INVITATION_DAYS} days."
    )
    return link, mail(invitation.email, f"Join {railway} in Turnout", text)


def join(invitation: Invitation, user: User) -> None:
    """Call it in a transaction. An invitation never lowers a role."""
    if not Invitation.objects.filter(pk=invitation.pk).delete()[0]:
        raise RefusalError("This invitation has been used.")
    member, _ = invitation.railway.members.get_or_create(
        user=user, defaults={"role": invitation.role}
    )
    member.role = max(member.role, invitation.role)
    member.save()
    record(invitation.railway, user, f"joined as {member.get_role_display()}")


@transaction.atomic
def set_role(member: Membership, role: Role | None, by: User) -> None:
    """None removes the member."""
    railway = locked_railway(member.railway_id)
    others = railway.members.filter(role=Role.ADMINISTRATOR, user__is_active=True).exclude(
        pk=member.pk
    )
    if member.role == Role.ADMINISTRATOR != role and not others.exists():
        raise RefusalError("A railway needs an administrator. Make someone else one first.")
    if role is None:
        member.delete()
    else:
        railway.members.filter(pk=member.pk).update(role=role)
    record(railway, by, f"made {member.user} {role.label}" if role else f"removed {member.user}")
