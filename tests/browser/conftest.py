import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.portal.conftest import PASSWORD, _own_queue_and_home, member, railway, version  # noqa: F401
from tests.running.conftest import db, faults, serve, start  # noqa: F401


@pytest.fixture
def page(chromium, db, monkeypatch):  # noqa: F811
    """The test fails if a script does, or the policy blocks something, or another host is asked."""
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright runs an event loop
    problems = []
    expect.set_options(timeout=90_000)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.on("pageerror", lambda error: problems.append(error))
        page.on(
            "console",
            lambda line: "Content Security Policy" in line.text and problems.append(line.text),
        )
        page.on(
            "request",
            lambda request: (
                request.url.startswith(("http://127.0.0.1", "blob:", "data:"))
                or problems.append(request.url)
            ),
        )
        page.on("dialog", lambda dialog: dialog.accept())
        yield page
    assert problems == []


@pytest.fixture
def arrive(page, serve):  # noqa: F811
    """Log in with a role, and open the railway."""
    address = serve().address

    def as_role(role):
        member(role)
        log_in(page, address, role, PASSWORD)
        page.get_by_role("heading", level=2).get_by_role("link").first.click()

    return as_role


def log_in(page, address, name, password):
    page.context.clear_cookies()
    page.goto(address)
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password").fill(password)
    press(page, "Log in")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def sees(page, text):
    expect(page.get_by_text(text).first).to_be_visible()


def serious_faults(page):
    expect(page.locator("[data-figure]:not([data-drawn]), .htmx-request")).to_have_count(0)
    found = Axe().run(page).response["violations"]
    return [
        (page.url, each["id"], each["nodes"][0]["html"][:120])
        for each in found
        if each["impact"] in ("serious", "critical")
    ]
