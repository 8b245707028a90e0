from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q

from planning.wording import listed
from portal.delays.models import Delay
from portal.infrastructure.models import Railway, Station
from portal.site.fields import DayField
from portal.timetables.days import trips_on


class DelayForm(forms.Form):
    date = DayField(label="Service day")
    train = forms.CharField(max_length=255, help_text="Its number or id.")
    station = forms.ModelChoiceField(
        Station.objects.none(), empty_label="Choose a station", help_text="Where it leaves late."
    )
    minutes = forms.IntegerField(label="Minutes late", min_value=1, max_value=1440)
    delay: Delay

    def __init__(self, railway: Railway, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._railway = railway
        station: Any = self.fields["station"]
        station.queryset = railway.stations.all()

    def clean(self) -> None:
        if self.errors:
            return
        date, name, station, minutes = (self.cleaned_data[field] for field in self.fields)
        named = trips_on(self._railway, date).filter(Q(code__iexact=name) | Q(name__iexact=name))
        trips = list(named.filter(stop_times__station=station).distinct())
        if not named.exists():
            raise ValidationError({"train": f"No train {name} runs on {date}."})
        if not trips:
            raise ValidationError({"station": f"{name} does not call there."})
        if len(trips) > 1:
            ids = listed(trip.code for trip in trips)
            raise ValidationError({"train": f"Several trains have this number; use an id: {ids}."})
        self.delay = Delay(date=date, trip=trips[0], station=station, delay_s=60 * minutes)
