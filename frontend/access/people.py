"""Who and what may get in, and what they changed. For admins."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, QueryDict
from django.http.request import split_domain_port
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from frontend.access.account_forms import NewAccountForm, PasswordForm
from frontend.access.guards import requires
from frontend.forms.fields import Deadline
from frontend.forms.records import form_field, name_blank_choice
from frontend.forms.sent_twice import if_sent_again
from frontend.forms.submission import search_words, submitted
from frontend.refusals import refusals_on
from planner.access import accounts, credentials
from planner.access.actors import Actor
from planner.access.change_log import shown as shown_changes
from planner.errors import EditedMeanwhile
from planner.models import ApiToken, Credential, Role, User, WallLink
from planner.models.search import matching

PAGE_SIZE = 100
LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")
ROLES = [
    (Role.VIEWER, _("Viewer: sees everything and changes nothing")),
    (Role.SUPERVISOR, _("Supervisor: also reports from the floor")),
    (Role.PLANNER, _("Planner: also enters orders, sets up the plant, plans and publishes")),
    (Role.ADMIN, _("Admin: also manages people and access")),
]


class AccessForm(forms.Form):
    role = forms.ChoiceField(label=_("Role"), choices=ROLES, widget=forms.RadioSelect)
    active = forms.BooleanField(
        label=_("May sign in"),
        required=False,
        help_text=_("Untick when somebody leaves. Their name stays in the change log."),
    )
    version = forms.IntegerField(widget=forms.HiddenInput, required=False)


class NewUserForm(NewAccountForm):
    role = AccessForm.base_fields["role"]


class CredentialForm(forms.ModelForm[Credential]):
    class Meta:
        formfield_callback = form_field
        field_classes = {"expires_at": Deadline}
        help_texts = {"expires_at": _("With no date, it works until it is revoked.")}

    def clean(self) -> None:
        super().clean()
        expires_at = self.cleaned_data.get("expires_at")
        if expires_at and expires_at <= timezone.now():
            self.add_error("expires_at", _("Choose a time in the future."))


class TokenForm(CredentialForm):
    role = forms.ChoiceField(
        label=_("Role"),
        choices=Role.choices,
        initial=Role.PLANNER,
        help_text=_("An ERP that sends orders needs Planner."),
    )

    class Meta(CredentialForm.Meta):
        model = ApiToken
        fields = ["name", "role", "expires_at"]


class WallLinkForm(CredentialForm):
    class Meta(CredentialForm.Meta):
        model = WallLink
        fields = ["name", "work_center", "expires_at"]

    def __init__(self, data: QueryDict | None = None) -> None:
        super().__init__(data)
        name_blank_choice(self.fields["work_center"], _("All"))


@requires(Role.ADMIN)
def users(request: HttpRequest, actor: Actor) -> HttpResponse:
    context = {"users": User.objects.order_by("-is_active", "username")}
    return render(request, "access/templates/users.html", context)


@requires(Role.ADMIN)
def new_user(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = NewUserForm(submitted(request), initial={"role": Role.VIEWER})
    if form.is_valid():
        with refusals_on(form):
            data = form.cleaned_data
            user = accounts.create(actor, data["username"], data["password"], data["role"])
            messages.success(request, _("%(name)s can sign in now.") % {"name": user})
            return redirect("people")
    return render(request, "access/templates/new_user.html", {"form": form})


@requires(Role.ADMIN)
def edit_user(request: HttpRequest, actor: Actor, pk: int) -> HttpResponse:
    person = get_object_or_404(User, pk=pk)
    version = accounts.access_version(person)
    person.refresh_from_db()  # After the version, so that a change in between is a conflict.
    resetting = "password" in request.POST
    initial = {"role": person.role, "active": person.is_active, "version": version}
    access = AccessForm(None if resetting else submitted(request), initial=initial)
    password = PasswordForm(request.POST if resetting else None)
    if access.is_valid():
        with refusals_on(access):
            return _save_access(request, actor, person, access)
    if password.is_valid():
        with refusals_on(password):
            accounts.change_password(actor, person, password.cleaned_data["password"])
            if person == request.user:
                update_session_auth_hash(request, person)
            messages.success(request, _("%(name)s has a new password.") % {"name": person})
            return redirect("people")
    context = {"person": person, "access_form": access, "password_form": password}
    return render(request, "access/templates/user.html", context)


@requires(Role.ADMIN)
@never_cache
def tokens(request: HttpRequest, actor: Actor) -> HttpResponse:
    context = _issue(request, actor, TokenForm) | {"credentials": ApiToken.objects.all()}
    return render(request, "access/templates/tokens.html", context)


@requires(Role.ADMIN)
@never_cache
def screens(request: HttpRequest, actor: Actor) -> HttpResponse:
    context = _issue(request, actor, WallLinkForm)
    if "secret" in context:
        context["secret"] = request.build_absolute_uri(reverse("wall", args=[context["secret"]]))
    context["is_local"] = split_domain_port(request.get_host())[0] in LOOPBACK_NAMES
    context["credentials"] = WallLink.objects.select_related("work_center")
    return render(request, "access/templates/screens.html", context)


@requires(Role.ADMIN)
@require_POST
def revoke(request: HttpRequest, actor: Actor, kind: type[Credential], pk: int) -> HttpResponse:
    credential = get_object_or_404(kind, pk=pk)
    credentials.revoke(actor, credential)
    messages.success(request, _("%(name)s is revoked.") % {"name": credential})
    return redirect("people-tokens" if kind is ApiToken else "people-screens")


@requires(Role.ADMIN)
def change_log(request: HttpRequest, actor: Actor) -> HttpResponse:
    changes = shown_changes().filter(matching(search_words(request), ["subject", "by"]))
    page = Paginator(changes, PAGE_SIZE).get_page(request.GET.get("page"))
    context = {"page": page, "credential_types": ("apitoken", "walllink")}
    return render(request, "access/templates/changes.html", context)


def _save_access(
    request: HttpRequest, actor: Actor, person: User, form: AccessForm
) -> HttpResponse:
    try:
        accounts.set_access(actor, person, **form.cleaned_data)
    except EditedMeanwhile as conflict:
        advice = _("Your change was not saved. This is their access now.")
        messages.error(request, f"{conflict} {advice}")
        return redirect("edit-user", person.pk)
    messages.success(request, _("%(name)s is saved.") % {"name": person})
    return redirect("home" if person == request.user else "people")


def _issue(request: HttpRequest, actor: Actor, form_class: type[CredentialForm]) -> dict[str, Any]:
    """Create the token or wall link that was sent, and return the page's context.

    The secret goes into this one answer: a redirect would have to store it somewhere.
    """
    form = form_class(submitted(request))
    if form.is_valid():
        with refusals_on(form):
            secret = credentials.issue(actor, form.instance)
            advice = _(
                "%(name)s was created already, and cannot be shown again. "
                "If you did not copy it, revoke it and create another."
            )
            if_sent_again(request, advice % {"name": form.instance.name})
            return {"form": form_class(), "secret": secret, "issued": form.instance}
    return {"form": form}
