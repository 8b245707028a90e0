"""Form fields that several apps use."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile

from planning.formats import cells
from planning.railway.clock import require_plausible
from portal.site.refusal import shown_at

_DATE_ORDERS = {"": "Ask me, if it is unclear", "dmy": "Day first", "mdy": "Month first"}
_CODE_PAGES = {
    "": "Unicode or Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp874": "Thai",
    "cp932": "Japanese",
    "cp936": "Simplified Chinese",
    "cp949": "Korean",
    "cp950": "Traditional Chinese",
}


def date_order_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        label="Order of dates",
        choices=_DATE_ORDERS,
        required=False,
        help_text="For dates such as 03/04/2027.",
    )


def encoding_field() -> forms.ChoiceField:
    return forms.ChoiceField(
        label="Code page",
        choices=_CODE_PAGES,
        required=False,
        help_text="For CSV files that are not Unicode.",
    )


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")

    def validate(self, value: dt.date | None) -> None:
        super().validate(value)
        if value:
            with shown_at():
                require_plausible(value)


class ClockField(forms.TimeField):
    widget = forms.TimeInput({"type": "time"}, format="%H:%M")


class ServiceTimeField(forms.CharField):
    """Seconds of a service day, written as 25:10:30."""

    def prepare_value(self, value: Any) -> Any:
        return cells.time_text(value) if isinstance(value, int) else value

    def to_python(self, value: Any) -> Any:
        text = super().to_python(self.prepare_value(value))
        with shown_at():
            return cells.time_s(text) if text else None


class _SeveralFilesInput(forms.FileInput):
    allow_multiple_selected = True


class SeveralFilesField(forms.Field):
    widget = _SeveralFilesInput

    def validate(self, value: Sequence["UploadedFile[bytes]"]) -> None:
        super().validate(value)
        if sum(file.size or 0 for file in value) > settings.LARGEST_UPLOAD_MB * 2**20:
            raise ValidationError(
                f"The files must not be over {settings.LARGEST_UPLOAD_MB} MB in all."
            )


def chosen_day(text: str | None, default: dt.date) -> dt.date:
    """From an address, where anything may stand."""
    try:
        day: dt.date = DayField().clean(text)
    except ValidationError:
        return default
    return day
