import csv
import subprocess
import sys
from itertools import pairwise

from django.contrib.auth.models import User
from playwright.sync_api import expect

from tests.browser.conftest import log_in
from tests.portal.conftest import PASSWORD
from tests.railways import ROOT


def do_the_job(page, feed, folder):
    page.get_by_role("link", name="Upload a railway").click()
    page.get_by_label("GTFS feed or railway tables").set_input_files(feed)
    page.get_by_role("button", name="Upload").click()
    expect(page.get_by_text("Left out, because Turnout plans trains only")).to_be_visible()
    page.get_by_role("link", name="Open Caltrain").click()

    page.get_by_role("link", name="Request works").click()
    page.get_by_label("From", exact=True).select_option(label="Belmont")
    page.get_by_label("To", exact=True).select_option(label="San Carlos")
    page.get_by_label("Track").select_option(label="Track 1")
    page.get_by_label("Start", exact=True).fill("2023-09-25T07:00")
    page.get_by_label("End", exact=True).fill("2023-09-25T10:00")
    page.get_by_role("button", name="Save and accept").click()
    expect(page.get_by_text("Works W1 are accepted")).to_be_visible()
    expect(page.get_by_text("11 trains would meet these works")).to_be_visible()

    page.get_by_role("button", name="Re-optimise").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("of 104 trains change, none is")
    diagram = page.locator("#diagram[data-drawn]")
    expect(diagram.get_by_text("San Carlos")).to_be_visible()
    assert diagram.locator(".scatterlayer path.js-line").count() > 20
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_text("Version 1 is published")).to_be_visible()
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    download.value.save_as(folder / "plan.csv")


def test_from_a_feed_to_a_checked_plan(page, public_data, serve, tmp_path):
    feed = public_data / "gtfs" / "caltrain.zip"
    User.objects.create_superuser("chief", password=PASSWORD)
    log_in(page, serve().address, "chief", PASSWORD)
    do_the_job(page, feed, tmp_path / "plan")

    works = tmp_path / "works.csv"
    works.write_text(
        "id,from,to,track,start,end\nW,Belmont,San Carlos,1,2023-09-25 07:00,2023-09-25 10:00\n"
    )
    verify = [sys.executable, ROOT / "manage.py", "verify", feed, tmp_path / "plan"]
    assert subprocess.run([*verify, "--works", works], check=False).returncode == 0

    rows = list(csv.DictReader((tmp_path / "plan" / "plan.csv").read_text().splitlines()))
    runs = [
        (left, reached)
        for left, reached in pairwise(rows)
        if {left["station"], reached["station"]} == {"belmont", "san_carlos"}
    ]
    during = [a for a, b in runs if b["arrival"] > "07:00:00" and a["departure"] < "10:00:00"]
    assert len(runs) == 104
    assert {row["section_track"] for row in during} == {"2"}
    # Trains numbered from 700 are expresses, which stop at neither station.
    assert {row["trip"][0] for row in during} >= {"1", "7"}
