"""The forms for signing in, passwords and one's language."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth.forms import AuthenticationForm, UsernameField
from django.utils.translation import gettext_lazy as _

from planner.models import User


def password_field(label: Any, autocomplete: str, help_text: Any = "") -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": autocomplete})
    return forms.CharField(label=label, strip=False, widget=widget, help_text=help_text)


class SignInForm(AuthenticationForm):
    error_messages = AuthenticationForm.error_messages | {
        "invalid_login": _("The username or the password is wrong. Capital letters matter.")
    }


class PasswordForm(forms.Form):
    password = password_field(
        _("New password"), "new-password", _("At least 8 characters, and not a common one.")
    )
    password_again = password_field(_("New password, again"), "new-password")

    def clean_password_again(self) -> str:
        again: str = self.cleaned_data["password_again"]
        if again != self.cleaned_data.get("password", again):
            raise forms.ValidationError(_("The two passwords differ."))
        return again


class OwnPasswordForm(PasswordForm):
    current_password = password_field(_("Current password"), "current-password")
    field_order = ["current_password"]

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)
        self.user = user

    def clean_current_password(self) -> None:
        if not self.user.check_password(self.cleaned_data["current_password"]):
            raise forms.ValidationError(_("This is not your current password."))


class NewAccountForm(PasswordForm):
    username = UsernameField(
        label=_("Username"), max_length=150, widget=forms.TextInput({"autofocus": True})
    )
    field_order = ["username"]


class LanguageForm(forms.Form):
    language = forms.ChoiceField(
        label=_("Language"),
        required=False,
        choices=[("", _("The same as my browser")), *settings.LANGUAGES],
        help_text=_("It also decides how numbers and dates are typed and shown."),
    )
