from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from portal.accounts import members
from portal.accounts.access import needs, railways_of, role_in, user_of
from portal.accounts.forms import AddressForm, InvitationForm, NewAccountForm, RoleForm, TokenForm
from portal.accounts.models import Invitation, Membership, Role, Token, digest_of, new_secret
from portal.accounts.news import record
from portal.infrastructure.models import Railway
from portal.site.paging import page_asked
from portal.site.refusal import told


@needs(Role.ADMINISTRATOR)
def member_list(request: HttpRequest, railway: Railway) -> HttpResponse:
    form = InvitationForm(request.POST or None, instance=Invitation(railway=railway))
    context: dict[str, object] = {
        "members": railway.members.select_related("user"),
        "roles": Role.choices,
    }
    if form.is_valid():
        link, is_mailed = members.invite(
            form.instance, user_of(request), request.build_absolute_uri("/").rstrip("/")
        )
        context |= {
            "invited": form.instance,
            "link": link,
            "is_mailed": is_mailed and bool(settings.EMAIL_HOST),
        }
        form = InvitationForm()
    return render(request, "accounts/members.html", context | {"form": form})


@require_POST
@needs(Role.ADMINISTRATOR, Membership)
def change_member(request: HttpRequest, member: Membership) -> HttpResponse:
    form, user = RoleForm(request.POST), user_of(request)
    with told(request):
        if form.is_valid() and ("remove" in request.POST or form.cleaned_data["role"]):
            members.set_role(
                member, None if "remove" in request.POST else form.cleaned_data["role"], user
            )
            messages.success(request, "The change is saved.")
    return (
        redirect("members", member.railway_id)
        if role_in(user, member.railway) == Role.ADMINISTRATOR
        else redirect("home")
    )


@require_POST
@needs(Role.ADMINISTRATOR, Invitation)
def revoke_invitation(request: HttpRequest, invitation: Invitation) -> HttpResponse:
    invitation.delete()
    record(invitation.railway, user_of(request), f"revoked the invitation of {invitation}")
    return redirect("members", invitation.railway_id)


@login_not_required
@never_cache
def join(request: HttpRequest, secret: str) -> HttpResponse:
    invitation = Invitation.objects.filter(digest=digest_of(secret)).first()
    if not invitation or invitation.has_expired:
        return render(request, "accounts/join.html", status=404)
    user, form = request.user, NewAccountForm(request.POST or None)
    if request.method == "POST" and (isinstance(user, User) or form.is_valid()):
        with told(request), transaction.atomic():
            if not isinstance(user, User):
                form.instance.email = invitation.email
                user = form.save()
            members.join(invitation, user)
            login(request, user, "django.contrib.auth.backends.ModelBackend")
            return redirect(invitation.railway)
    return render(request, "accounts/join.html", {"invitation": invitation, "form": form})


@never_cache
def account(request: HttpRequest) -> HttpResponse:
    user, secret = user_of(request), None
    address = AddressForm(request.POST if "email" in request.POST else None, instance=user)
    token = TokenForm(request.POST if "name" in request.POST else None, instance=Token(user=user))
    if address.is_valid():
        address.save()
        messages.success(request, "Your address is saved.")
        return redirect("account")
    if token.is_valid():
        secret, token.instance.digest = new_secret()
        token.save()
        token = TokenForm()
    context = {
        "address_form": address,
        "token_form": token,
        "secret": secret,
        "memberships": user.memberships.select_related("railway"),
    }
    return render(request, "accounts/account.html", context)


@require_POST
def revoke_token(request: HttpRequest, pk: int) -> HttpResponse:
    get_object_or_404(user_of(request).tokens, pk=pk).delete()
    messages.success(request, "The token is revoked.")
    return redirect("account")


def notices(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    own = user.notices.filter(railway__in=railways_of(user))
    page = page_asked(request, own.select_related("railway"))
    own.filter(pk__in=[each.pk for each in page if not each.is_read]).update(is_read=True)
    return render(request, "accounts/notices.html", {"page": page})


@needs(Role.VIEWER)
def history(request: HttpRequest, railway: Railway) -> HttpResponse:
    words = request.GET.get("q", "").replace("\0", "").strip()
    events = railway.events.filter(Q(text__icontains=words) | Q(username__iexact=words))
    return render(
        request,
        "accounts/history.html",
        {"page": page_asked(request, events), "words": words},
    )
