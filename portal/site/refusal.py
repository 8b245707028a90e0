"""What pages and API alike answer when an action cannot be done as things stand."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.forms import BaseForm
from django.http import HttpRequest
from django.utils.text import capfirst

from planning.errors import InvalidValueError


class RefusalError(Exception):
    """Its text is a sentence for the user."""


def sentence(cause: object) -> str:
    return f"{capfirst(str(cause))}.".replace("?.", "?")


@contextmanager
def refusing_bad_values() -> Iterator[None]:
    try:
        yield
    except InvalidValueError as error:
        raise RefusalError(sentence(error)) from None


@contextmanager
def told(request: HttpRequest) -> Iterator[None]:
    """A refusal becomes a message on the next page."""
    try:
        yield
    except RefusalError as refusal:
        messages.warning(request, str(refusal))


@contextmanager
def shown_at(field: str | None = None) -> Iterator[None]:
    """A bad value becomes a form's error, at that field or else where the form puts it."""
    try:
        yield
    except InvalidValueError as error:
        raise ValidationError({field: sentence(error)} if field else sentence(error)) from None


def errors_of(form: BaseForm) -> str:
    return " ".join(str(error) for errors in form.errors.values() for error in errors)
