from django import forms
from django.contrib.auth.forms import UserCreationForm
from django.contrib.auth.models import User

from portal.accounts.models import Invitation, Role, Token


class InvitationForm(forms.ModelForm[Invitation]):
    class Meta:
        model = Invitation
        fields = ("email", "role")


class RoleForm(forms.Form):
    role = forms.TypedChoiceField(
        choices=Role.choices,
        coerce=lambda value: Role(int(value)),
        required=False,
        empty_value=None,
    )


class AddressForm(forms.ModelForm[User]):
    class Meta:
        model = User
        fields = ("email",)
        labels = {"email": "E-mail address"}  # noqa: RUF012
        help_texts = {"email": "For notices, and to reset your password. Blank: no mail."}  # noqa: RUF012


class TokenForm(forms.ModelForm[Token]):
    class Meta:
        model = Token
        fields = ("name",)


class NewAccountForm(UserCreationForm[User]):
    def __init__(self, data: object = None) -> None:
        super().__init__(data)
        self.fields["username"].help_text = self.fields["password2"].help_text = ""
        self.fields["password1"].help_text = "At least 8 characters, and not a common password."
