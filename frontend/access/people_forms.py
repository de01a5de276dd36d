from django import forms
from django.http import QueryDict
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from frontend.access.account_forms import NewAccountForm
from frontend.forms.fields import Deadline
from frontend.forms.records import form_field, name_blank_choice
from planner.models import ApiToken, Credential, Role, WallLink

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
