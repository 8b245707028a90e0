"""Start, watch and stop runs."""

from typing import Any

import django_filters
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from planning.settings import USUAL_MEASURES, Measure, Objective, Velocity
from portal.accounts.access import user_of
from portal.accounts.models import Role
from portal.api.base import DayField, Input, OwnRows, require_valid
from portal.api.idempotency import once
from portal.api.lists import railway_filter
from portal.runs.forms import AUTO, BY_HAND, USUAL_SETTINGS, RunForm, made_automatic
from portal.runs.models import Preset, Run
from portal.runs.queue import request_stop
from portal.runs.tasks import start_run


class RunSerializer(serializers.ModelSerializer[Run]):
    url = serializers.HyperlinkedIdentityField("api-run")
    plan = serializers.SerializerMethodField()
    plan_url = serializers.SerializerMethodField()
    settings = serializers.JSONField(source="options")
    requested_by = serializers.CharField(allow_null=True)
    is_open = serializers.BooleanField()
    advice = serializers.SerializerMethodField(
        help_text="Blank, unless turning short would have saved cancelled trains. Then send `auto`."
    )

    class Meta:
        model = Run
        fields = (
            *(
                "id",
                "url",
                "railway",
                "date",
                "kind",
                "works",
                "state",
                "is_open",
                "message",
                "best_cost",
                "bound",
            ),
            *(
                "plan",
                "plan_url",
                "advice",
                "settings",
                "stop_requested",
                "requested_by",
                "requested_at",
                "started_at",
                "finished_at",
            ),
        )

    def get_plan(self, run: Run) -> int | None:
        return run.version.pk if hasattr(run, "version") else None

    def get_advice(self, run: Run) -> str:
        return run.version.advice if hasattr(run, "version") else ""

    def get_plan_url(self, run: Run) -> str | None:
        plan = self.get_plan(run)
        return (
            self.context["request"].build_absolute_uri(reverse("api-plan", args=[plan]))
            if plan
            else None
        )


class NewRun(Input):
    railway, date = serializers.IntegerField(), DayField()
    preset = serializers.CharField(
        required=False, help_text="The name of one. The other fields change it."
    )
    works = serializers.IntegerField(required=False, help_text="A request to try as a what-if.")
    auto = serializers.BooleanField(
        required=False,
        allow_null=True,
        help_text="Choose goal, measures and delays to suit the works. `allow` takes only move.",
    )
    objective = serializers.ChoiceField([each.value for each in Objective], required=False)
    allow = serializers.ListField(
        child=serializers.ChoiceField([each.value for each in Measure]), required=False
    )
    max_delay_min = serializers.IntegerField(required=False)
    time_limit_s = serializers.IntegerField(required=False)
    track_change_min = serializers.IntegerField(required=False)
    routes = serializers.IntegerField(required=False)
    restore_min = serializers.IntegerField(required=False)
    turn_penalty = serializers.FloatField(required=False)
    depot_penalty = serializers.FloatField(required=False)
    line_wait_s = serializers.IntegerField(required=False)
    velocity = serializers.ChoiceField([each.value for each in Velocity], required=False)
    horizon_s = serializers.IntegerField(required=False, min_value=0)
    from_s = serializers.IntegerField(
        required=False, min_value=0, help_text="Re-plan from this second of the service day."
    )
    late_trains = serializers.ChoiceField(["accept"], required=False, allow_blank=True)
    conflicts = serializers.ChoiceField(["fresh"], required=False, allow_blank=True)


def _form_values(given: dict[str, Any], preset: Preset | None) -> dict[str, Any]:
    settings = preset.settings if preset else USUAL_SETTINGS
    auto = settings.auto if given.get("auto") is None else given["auto"]
    if auto:
        _refuse_settings_by_hand(given)
        settings = made_automatic(settings)
    elif given.get("objective") == Objective.SERVED and not preset:  # as in `solve`
        given = {"allow": [*USUAL_MEASURES, Measure.TURN]} | given
    return RunForm.values_of(None, settings) | given | {"auto": AUTO if auto else ""}


def _refuse_settings_by_hand(given: dict[str, Any]) -> None:
    way_out = "Leave it out, or send auto as false."
    faults = {
        name: f"An automatic run chooses this itself. {way_out}"
        for name in BY_HAND
        if name in given
    }
    if set(given.get("allow", ())) - {Measure.MOVE}:
        faults["allow"] = f"An automatic run chooses all measures but move. {way_out}"
    if faults:
        raise ValidationError({name: [fault] for name, fault in faults.items()})


class RunFilter(django_filters.FilterSet):  # type: ignore[misc]
    railway = railway_filter()
    date = django_filters.DateFilter()
    state = django_filters.ChoiceFilter(choices=Run.State.choices)


class _OfRuns(OwnRows):
    queryset = Run.objects.with_versions()
    serializer_class = RunSerializer


class Runs(_OfRuns, ListAPIView[Any]):
    filterset_class = RunFilter

    @extend_schema(request=NewRun, responses={202: RunSerializer})
    @once
    def post(self, request: Request) -> Response:
        """Plan a day. It needs the role planner. Ask for `url` until `is_open` is false."""
        values = NewRun.read(request.data)
        railway = self.railway_for(values["railway"], Role.PLANNER)
        preset = railway.presets.filter(name=values.get("preset")).first()
        works = railway.works.filter(pk=values.get("works", 0)).first()
        if missing := [
            name
            for name, row in (("preset", preset), ("works", works))
            if name in values and not row
        ]:
            raise ValidationError(dict.fromkeys(missing, "The railway has none such."))
        require_valid(form := RunForm(railway, _form_values(values, preset)))
        run = start_run(
            railway,
            values["date"],
            form.settings(),
            user_of(request),
            works=works if works and not works.is_in_force else None,
        )
        return Response(self.get_serializer(run).data, 202)


class OneRun(_OfRuns, RetrieveAPIView[Any]):
    pass


class Stop(_OfRuns):
    @extend_schema(request=None)
    @once
    def post(self, request: Request, pk: int) -> Response:
        """Stop, and keep the best plan so far. It needs the role planner."""
        request_stop(self.row_for(Role.PLANNER))
        return Response(self.get_serializer(self.row_for()).data)
