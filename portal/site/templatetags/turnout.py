from django import template
from django.forms import BoundField
from django.utils.safestring import SafeString

from planning import wording

register = template.Library()
register.filter("duration", wording.duration)
register.filter("time_of_day", wording.time_of_day)
register.filter("counted", wording.counted)


@register.filter
def lateness(seconds: float) -> str:
    return f"{'+' if seconds > 0 else '−'}{wording.duration(seconds)}" if seconds else "on time"


@register.filter
def grouped(number: float) -> str:
    return f"{number:,.2f}".rstrip("0").rstrip(".")


@register.filter
def percent(share: float) -> str:
    return f"{share:.1%}".replace(".0%", "%")


@register.filter
def styled(field: BoundField) -> SafeString:
    """The field's widget with Bootstrap's class."""
    style = "form-select" if field.widget_type == "select" else "form-control"
    return field.as_widget(attrs={"class": f"{style} is-invalid" if field.errors else style})
