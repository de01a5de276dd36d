"""Signing in, the first account, and one's own account."""

from typing import cast

from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from frontend.access.account_forms import LanguageForm, NewAccountForm, OwnPasswordForm, SignInForm
from frontend.access.guards import requires
from frontend.forms.submission import submitted
from frontend.refusals import refusals_on
from planner.access import accounts
from planner.access.actors import Actor
from planner.models import Order, Role, User

START_PAGES = {Role.VIEWER.value: "/schedule/", Role.SUPERVISOR.value: "/floor/"}


class SignIn(LoginView):
    template_name = "access/templates/sign_in.html"
    form_class = SignInForm
    extra_context = {"awaits_first_account": lambda: accounts.first_account_path() is not None}

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        # Django would hand a wall screen's session, with its long life, on to the person.
        self.request.session.flush()
        return super().form_valid(form)


@requires(Role.VIEWER)
def home(request: HttpRequest, actor: Actor) -> HttpResponse:
    if actor.can(Role.PLANNER):
        return redirect("/orders/" if Order.objects.exists() else "/plant/")
    return redirect(START_PAGES[actor.role])


@never_cache
def first_account(request: HttpRequest, secret: str) -> HttpResponse:
    if not accounts.is_first_account_path(request.path_info):
        raise Http404
    form = NewAccountForm(submitted(request))
    if form.is_valid():
        with refusals_on(form):
            username, password = form.cleaned_data["username"], form.cleaned_data["password"]
            user = accounts.create_first_admin(username, password)
            login(request, user, "django.contrib.auth.backends.ModelBackend")
            return redirect("home")
    return render(request, "access/templates/first_account.html", {"form": form})


@requires(Role.VIEWER)
def account(request: HttpRequest, actor: Actor) -> HttpResponse:
    user = cast(User, request.user)
    choosing = "language" in request.POST
    language = LanguageForm(request.POST if choosing else None, initial={"language": user.language})
    password = OwnPasswordForm(None if choosing else submitted(request), user)
    if language.is_valid():
        accounts.choose_language(user, language.cleaned_data["language"])
        return redirect("account")
    if password.is_valid():
        with refusals_on(password):
            accounts.change_password(actor, user, password.cleaned_data["password"])
            update_session_auth_hash(request, user)
            messages.success(request, _("Your password is changed."))
            return redirect("account")
    context = {"language_form": language, "password_form": password}
    return render(request, "access/templates/account.html", context)
