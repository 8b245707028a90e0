from dataclasses import replace
from typing import Any

from django import forms

from planning.rotation.settings import RotationSettings
from planning.settings import Measure, Settings
from portal.infrastructure.models import Railway
from portal.runs.forms import DayForm

_HIGHEST = 10**8


def _cost(label: str, initial: int) -> forms.IntegerField:
    return forms.IntegerField(label=label, min_value=0, max_value=_HIGHEST, initial=initial)


class FleetsForm(DayForm):
    """With a field for the size of each fleet."""

    time_limit_s = forms.IntegerField(
        label="Time limit (s)", min_value=1, max_value=3600, initial=20
    )

    def __init__(self, railway: Railway, *args: Any, **kwargs: Any) -> None:
        super().__init__(railway, *args, **kwargs)
        self._fleets = {f"size_{each.pk}": each for each in railway.fleets.all()}
        for name, fleet in self._fleets.items():
            self.fields[name] = forms.IntegerField(
                label=fleet.code, min_value=0, max_value=100_000, required=False, initial=fleet.size
            )

    def sizes(self) -> list[forms.BoundField]:
        return [self[name] for name in self._fleets]

    def settings(self) -> Settings:
        values = self.cleaned_data
        sizes = tuple(
            (fleet.code, values[name])
            for name, fleet in self._fleets.items()
            if values[name] is not None
        )
        own = {name: value for name, value in values.items() if hasattr(RotationSettings, name)}
        rotations = replace(RotationSettings(**own), fleet_sizes=sizes)
        return Settings(
            allow=frozenset([Measure.CANCEL]),
            time_limit_s=values["time_limit_s"],
            rotations=rotations,
        )


class RepairForm(FleetsForm):
    prefix = "repair"
    rejoin_days = forms.IntegerField(
        label="Days to rejoin", min_value=0, max_value=14, initial=RotationSettings.rejoin_days
    )


class WeekForm(FleetsForm):
    prefix = "week"
    from_scratch = forms.BooleanField(label="Plan from scratch", required=False)
    rotation_templates = forms.BooleanField(
        label="Keep trips in their rotations", required=False, initial=True
    )
    connection_templates = forms.BooleanField(
        label="Recognise similar trains", required=False, initial=True
    )
    connection_cost = _cost("Changed connection", RotationSettings.connection_cost)
    rotation_cost = _cost("Trip in another rotation", RotationSettings.rotation_cost)
    composition_cost = _cost("Changed composition", RotationSettings.composition_cost)
    empty_run_cost = _cost("New empty run", RotationSettings.empty_run_cost)
    irregular_cost = _cost("Irregular connection", RotationSettings.irregular_cost)

    def __init__(self, railway: Railway, *args: Any, **kwargs: Any) -> None:
        super().__init__(railway, *args, **kwargs)
        self.fields["date"].label = "The week that holds"

    def costs(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.endswith("_cost")]
