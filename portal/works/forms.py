from collections import Counter
from typing import Any

from django import forms

from portal.infrastructure.models import Section
from portal.works.models import Works


class _LocalTimeInput(forms.DateTimeInput):
    input_type = "datetime-local"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%dT%H:%M")


class WorksForm(forms.ModelForm[Works]):
    """Bind and render it with the railway's time zone active."""

    class Meta:
        model = Works
        fields = ("from_station", "to_station", "track", "speed_kmh", "start", "end", "reason")
        labels = {"from_station": "From", "to_station": "To"}  # noqa: RUF012
        widgets = {"start": _LocalTimeInput(), "end": _LocalTimeInput()}  # noqa: RUF012

    def __init__(self, *args: Any, instance: Works, **kwargs: Any) -> None:
        super().__init__(*args, instance=instance, **kwargs)  # type: ignore[misc]
        railway = instance.railway
        stations = railway.stations.all()
        names = Counter(station.name for station in stations)
        prompts = {
            "from_station": "Choose a station",
            "to_station": "None: close it in the station",
        }
        for name, prompt in prompts.items():
            field: Any = self.fields[name]
            field.queryset, field.empty_label = stations, prompt
            field.label_from_instance = lambda s: f"{s} ({s.code})" if names[s.name] > 1 else s.name
        self.fields["to_station"].help_text = "The works take every section between the two."
        most = max(
            [
                1,
                *(each.tracks for each in stations),
                *(each.tracks for each in railway.sections.all()),
            ]
        )
        self.fields["track"] = forms.TypedChoiceField(
            choices=[("", "All tracks"), *((n, f"Track {n}") for n in range(1, most + 1))],
            coerce=int,
            empty_value=None,
            required=False,
            help_text=_which_way(
                railway.sections.select_related("from_station", "to_station").first()
            ),
        )
        self.fields["start"].help_text = f"Local time, {railway.timezone}."


def _which_way(section: Section | None) -> str:
    if section is None:
        return ""
    return (
        f"Odd tracks normally run the way of {section.from_station} → {section.to_station}, "
        "even ones back. The network page gives each section's direction."
    )
