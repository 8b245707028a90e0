import datetime as dt

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import IntegrityError
from django.urls import reverse

from portal.demo.load import vienna_u6
from portal.infrastructure.models import Railway, Section, Station
from portal.timetables.models import StopTime
from portal.timetables.rows import load_railway, store_railway
from tests.planning.formats.test_gtfs import DOWN, UP, feed
from tests.railways import DATE, edit


def upload(client, folder, **fields):
    files = [SimpleUploadedFile(file.name, file.read_bytes()) for file in folder.iterdir()]
    return client.post(reverse("upload"), {"upload": files, **fields}, follow=True)


def test_tables_become_rows_in_the_chosen_time_zone(planner, tables):
    response = upload(planner, tables, name="Forest line", timezone="Europe/Vienna")
    assert "Loaded 2 trips and 4 stations." in response.text
    railway = Railway.objects.get(name="Forest line")
    assert (railway.sections.count(), StopTime.objects.count()) == (3, 8)
    assert railway.works.get().start == dt.datetime(2027, 3, 1, 6, tzinfo=dt.UTC)


def test_bad_input_is_told_with_file_row_and_cause_and_stores_nothing(planner, tables):
    edit(tables / "works.csv", "B,C", "B,<b>Ceder</b>")
    response = upload(planner, tables)
    assert "works.csv, row 2, column to: there is no station “&lt;b&gt;Ceder" in response.text
    assert not Railway.objects.exists()
    assert not Station.objects.exists()


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04 cut short", b"\x89PNG\0\0"])
def test_a_file_of_another_kind_is_refused(planner, content):
    response = planner.post(reverse("upload"), {"upload": SimpleUploadedFile("feed.zip", content)})
    assert "feed.zip: the file is damaged" in response.text


@pytest.mark.parametrize(
    "source",
    [
        vienna_u6(DATE),
        feed((UP, "08:00", 3, "rail", "V"), (DOWN, "09:00", 3), ("A D", "10:00", 6)).railway,
    ],
)
def test_a_railway_comes_back_from_its_rows_unchanged(db, source):
    assert load_railway(store_railway(source, [], None)) == source


def test_a_days_snapshot_leaves_out_what_is_far_away(db):
    source = feed((UP, "08:00", 3)).railway
    railway = store_railway(source, [], None)
    assert load_railway(railway, DATE + dt.timedelta(1)).trips == source.trips
    assert load_railway(railway, DATE + dt.timedelta(30)).trips == ()


def test_the_database_refuses_a_second_section_between_two_stations(railway):
    first = railway.sections.first()
    with pytest.raises(IntegrityError):
        Section.objects.create(
            railway=railway,
            from_station=first.to_station,
            to_station=first.from_station,
            length_km=1,
        )


def test_loose_tables_are_named_after_their_line(planner, tables):
    upload(planner, tables)
    assert Railway.objects.get().name == "Alder – Dogwood"
