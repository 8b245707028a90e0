from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from zoneinfo import available_timezones

from django import forms
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import UploadedFile

from planning.errors import InputError, InvalidValueError
from planning.formats import cells
from planning.formats.inputs import Imported, read_railway
from planning.formats.sources import LOOSE_FILES, Source
from planning.railway.railway import Railway

LARGEST_UPLOAD_MB = 200


class _SeveralFilesInput(forms.FileInput):
    allow_multiple_selected = True


class _SeveralFilesField(forms.Field):
    widget = _SeveralFilesInput

    def validate(self, value: Sequence["UploadedFile[bytes]"]) -> None:
        super().validate(value)
        if sum(file.size or 0 for file in value) > LARGEST_UPLOAD_MB * 2**20:
            raise ValidationError(f"The files must not be over {LARGEST_UPLOAD_MB} MB in all.")


class UploadForm(forms.Form):
    upload = _SeveralFilesField(
        label="GTFS feed or railway tables",
        help_text="A zip, a workbook (xlsx), all CSV files together, or a RAS 2012 territory.",
    )
    name = forms.CharField(
        max_length=200, required=False, help_text="Leave blank to take it from the files."
    )
    timezone = forms.ChoiceField(
        label="Time zone",
        choices=lambda: [
            (name, name) for name in sorted(available_timezones()) if "/" in name or name == "UTC"
        ],
        initial="UTC",
        required=False,
        help_text="Used if the files name none. A GTFS feed normally does.",
    )
    imported: Imported

    def clean(self) -> None:
        if self.errors:
            return
        files = {file.name: file.read() for file in self.cleaned_data["upload"]}
        try:
            self.imported = read_railway(
                Source.of_files(files), self.cleaned_data["timezone"] or "UTC"
            )
        except (InputError, InvalidValueError) as error:
            raise ValidationError(str(error).splitlines()) from None

    def railway(self) -> Railway:
        """Loose tables have no name, so they take that of their first and last station."""
        railway = self.imported.railway
        name = self.cleaned_data["name"] or railway.name
        if name == LOOSE_FILES:
            stations = railway.network.stations
            name = f"{stations[0].name} – {stations[-1].name}"
        return replace(railway, name=name)


class ServiceTimeField(forms.CharField):
    """Seconds of a service day, written as 25:10:30."""

    def prepare_value(self, value: Any) -> Any:
        return cells.time_text(value) if isinstance(value, int) else value

    def to_python(self, value: Any) -> Any:
        text = super().to_python(value)
        try:
            return cells.time_s(text) if text else None
        except InvalidValueError as error:
            raise ValidationError(str(error)) from None
