import datetime as dt
import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.datastructures import MultiValueDict

from planning.formats.cells import time_text
from planning.railway.day import LONGEST_DELAY_S
from planning.settings import USUAL_MEASURES, Measure, Objective, Settings, Velocity
from portal.infrastructure.models import Railway
from portal.site.fields import DayField, ServiceTimeField
from portal.timetables.days import day_with_trains, running_days, trips_on

GOALS = {
    Objective.DEVIATION: "Stay close to the timetable",
    Objective.FINAL_DELAY: "Least delay at the last stop",
    Objective.SERVED: "Serve as many runs as possible",
    Objective.VELOCITY: "Keep trains moving fastest",
}
MEASURES = {
    Measure.RETIME: "Delay and reorder trains",
    Measure.REROUTE: "Change tracks and divert",
    Measure.CANCEL: "Cancel trains",
    Measure.TURN: "Turn trains short, and swap vehicles",
    Measure.MOVE: "Move works within their window",
}
_VELOCITIES = {Velocity.SPEED: "Greatest average speed", Velocity.WAITING: "Least waiting"}
MOST_DAYS, LONGEST_RUN_S = 92, 3600
USUAL_SETTINGS = Settings(max_delay_s=3600, time_limit_s=20)  # by hand, and the API's defaults
AUTOMATIC_SETTINGS = Settings(time_limit_s=20, auto=True)
# The fields that an automatic run has no use for. Of `allow` it takes `move`.
BY_HAND = (
    *("objective", "max_delay_min", "track_change_min", "velocity", "horizon_s"),
    *("restore_min", "turn_penalty", "depot_penalty", "line_wait_s"),
)
AUTO = "on"
_WAYS = {AUTO: "Chosen to suit the works", "": "Chosen by hand"}
_LATE_TRAINS = {"": "Push them back to the timetable", "accept": "Accept their present delay"}
_CONFLICTS = {"": "Leave them as they are", "fresh": "Resolve them: a fresh timetable"}


def _penalty(label: str, initial: float) -> forms.FloatField:
    return forms.FloatField(
        label=label, min_value=0, max_value=100_000, required=False, initial=initial
    )


def _time(seconds: int | None) -> str:
    return "" if seconds is None else time_text(seconds)


def made_automatic(settings: Settings) -> Settings:
    """With only what an automatic run heeds, so that equal runs have equal settings."""
    return replace(
        AUTOMATIC_SETTINGS,
        allow=USUAL_MEASURES | (settings.allow & {Measure.MOVE}),
        time_limit_s=settings.time_limit_s,
        routes=settings.routes,
        from_s=settings.from_s,
        accept_delays=settings.accept_delays,
        fresh=settings.fresh,
    )


def automatic_fields(values: Mapping[str, Any]) -> list[tuple[str, object]]:
    """What to send for the automatic run that keeps the rest of a form's values."""
    kept = {name: value for name, value in values.items() if name not in (*BY_HAND, "allow")}
    moves = {"allow": Measure.MOVE} if Measure.MOVE in values["allow"] else {}
    return list((kept | moves | {"auto": AUTO, "date": values["date"].isoformat()}).items())


class DayForm(forms.Form):
    date = DayField(label="Service day")

    def __init__(self, railway: Railway, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._railway = railway

    def clean_date(self) -> dt.date:
        date: dt.date = self.cleaned_data["date"]
        if not self.data.get("until") and not trips_on(self._railway, date).exists():
            example = day_with_trains(self._railway)
            raise ValidationError(
                f"No train runs on {date}. The timetable has trains on {example}."
            )
        return date


class RunForm(DayForm):
    """It opens as automatic. Sent without `auto`, it means the settings that come with it."""

    auto = forms.ChoiceField(
        label="Goal, measures and delays",
        choices=_WAYS,
        initial=AUTO,
        required=False,
        widget=forms.RadioSelect,
    )
    until = DayField(label="Until (optional)", required=False)
    save_as = forms.CharField(label="Save as a preset named", max_length=100, required=False)
    velocity = forms.ChoiceField(label="Fastest means", choices=_VELOCITIES, required=False)
    horizon_s = ServiceTimeField(
        label="Horizon",
        required=False,
        help_text="A time of day. What is timetabled later is planned, but costs nothing.",
    )
    objective = forms.ChoiceField(label="Goal", choices=GOALS, initial=Objective.DEVIATION)
    allow = forms.MultipleChoiceField(
        label="Measures",
        choices=MEASURES,
        initial=sorted(USUAL_MEASURES),
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Permit at least one measure."},
    )
    max_delay_min = forms.IntegerField(
        label="Longest delay (min)", min_value=0, max_value=LONGEST_DELAY_S // 60, initial=60
    )
    time_limit_s = forms.IntegerField(
        label="Time limit (s)", min_value=1, max_value=LONGEST_RUN_S, initial=20
    )
    track_change_min = forms.IntegerField(
        label="A track change weighs (min)",
        min_value=0,
        max_value=100_000,
        initial=Settings.track_change_cost // 60,
        help_text="Minutes of delay, summed over a train's stops.",
    )
    routes = forms.IntegerField(
        label="Routes between two stops",
        min_value=1,
        max_value=1000,
        required=False,
        help_text="Only so many of the nearest. Blank: all. 1: no diversions.",
    )
    conflicts = forms.ChoiceField(
        label="The timetable's own conflicts", choices=_CONFLICTS, required=False
    )
    restore_min = forms.IntegerField(
        label="Restore the timetable within (min)",
        min_value=0,
        max_value=LONGEST_DELAY_S // 60,
        required=False,
        initial=Settings.restore_s // 60,
        help_text="After the works have ended.",
    )
    turn_penalty = _penalty("A short turn weighs (runs)", Settings.turn_penalty)
    depot_penalty = _penalty("A depot return weighs (runs)", Settings.depot_penalty)
    line_wait_s = forms.IntegerField(
        label="Longest wait on the line (s)",
        min_value=0,
        max_value=LONGEST_DELAY_S,
        required=False,
        help_text="Between two stations. Blank: any.",
    )
    from_s = ServiceTimeField(
        label="Re-plan from",
        required=False,
        widget=forms.TextInput({"placeholder": "09:30"}),
        help_text=(
            "Until then, trains have run to the day's published or latest version. Blank: "
            "the whole day."
        ),
    )
    late_trains = forms.ChoiceField(label="Late trains", choices=_LATE_TRAINS, required=False)

    def __init__(self, railway: Railway, *args: Any, **kwargs: Any) -> None:
        super().__init__(railway, *args, **kwargs)
        if self.data.get("auto") == AUTO:
            self._leave_the_choice()

    def _leave_the_choice(self) -> None:
        """What was not sent is filled in, so that a form with errors can still be set by hand."""
        usual, sent = self.values_of(None, USUAL_SETTINGS), MultiValueDict[str, Any]()
        for name in self.fields:
            value = self[name].field.widget.value_from_datadict(self.data, {}, name)
            value = usual[name] if value is None and name in (*BY_HAND, "time_limit_s") else value
            sent.setlist(name, value if isinstance(value, list) else [value] * (value is not None))
        if set(sent.getlist("allow")) <= {Measure.MOVE}:
            sent.setlist("allow", [*USUAL_MEASURES, *sent.getlist("allow")])
        self.data = sent

    def clean(self) -> None:
        if self.errors:
            return
        if self.cleaned_data["auto"] and (labels := self._set_by_hand()):
            raise ValidationError(
                {"auto": f"Choose by hand, or these would have no effect: {'; '.join(labels)}."}
            )
        date, until = self.cleaned_data["date"], self.cleaned_data["until"]
        if until and not 0 <= (until - date).days < MOST_DAYS:
            raise ValidationError(
                {"until": f"The last day must be from the first to {MOST_DAYS - 1} days later."}
            )
        if not self.days():
            raise ValidationError({"until": "No train runs on any of these days."})
        if until and until != date and self.cleaned_data["from_s"] is not None:
            raise ValidationError({"from_s": "Only a single day can be re-planned from a time."})

    def _set_by_hand(self) -> list[str]:
        values, usual = self.cleaned_data, self.values_of(None, USUAL_SETTINGS)
        names = [name for name in BY_HAND if values[name] not in (None, "", usual[name])]
        names += ["allow"] * (set(values["allow"]) - {Measure.MOVE} != USUAL_MEASURES)
        return [str(self.fields[name].label) for name in names]

    def days(self) -> list[dt.date]:
        """Those with trains."""
        first = self.cleaned_data["date"]
        return running_days(
            self._railway, first, ((self.cleaned_data["until"] or first) - first).days + 1
        )

    def presets(self) -> list[tuple[str, str]]:
        """Each with the values that it fills in."""
        return [
            (each.name, json.dumps(self.values_of(None, each.settings)))
            for each in self._railway.presets.all()
        ]

    def settings(self) -> Settings:
        values = self.cleaned_data
        given = {name: values[name] for name in ("turn_penalty", "depot_penalty", "line_wait_s")}
        given["restore_s"] = values["restore_min"] and values["restore_min"] * 60
        settings = Settings(
            objective=Objective(values["objective"]),
            allow=frozenset(map(Measure, values["allow"])),
            max_delay_s=values["max_delay_min"] * 60,
            time_limit_s=values["time_limit_s"],
            track_change_cost=values["track_change_min"] * 60,
            routes=values["routes"],
            from_s=values["from_s"],
            accept_delays=bool(values["late_trains"]),
            velocity=Velocity(values["velocity"] or Velocity.SPEED),
            horizon_s=values["horizon_s"],
            fresh=bool(values["conflicts"]),
            **{name: value for name, value in given.items() if value is not None},
        )
        return made_automatic(settings) if values["auto"] else settings

    def automatic_instead(self) -> list[tuple[str, object]]:
        """Where it opens with settings chosen by hand, the fields of a press that drops those."""
        return [] if self.initial.get("auto", AUTO) else automatic_fields(self.initial)

    @staticmethod
    def values_of(date: dt.date | None, settings: Settings) -> dict[str, object]:
        if settings.auto:  # for a planner who goes on by hand
            settings = replace(made_automatic(settings), max_delay_s=USUAL_SETTINGS.max_delay_s)
        return {
            **({"date": date} if date else {}),
            "auto": AUTO if settings.auto else "",
            "velocity": settings.velocity,
            "horizon_s": _time(settings.horizon_s),
            "objective": settings.objective,
            "allow": list(settings.allow),
            "max_delay_min": settings.max_delay_s // 60,
            "time_limit_s": round(settings.time_limit_s),
            "track_change_min": settings.track_change_cost // 60,
            "routes": settings.routes or "",
            "from_s": _time(settings.from_s),
            "late_trains": "accept" if settings.accept_delays else "",
            "conflicts": "fresh" if settings.fresh else "",
            "restore_min": settings.restore_s // 60,
            "turn_penalty": settings.turn_penalty,
            "depot_penalty": settings.depot_penalty,
            "line_wait_s": "" if settings.line_wait_s is None else settings.line_wait_s,
        }
