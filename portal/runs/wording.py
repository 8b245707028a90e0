"""Settings in the words of the form that asks for them."""

from dataclasses import fields

from planning.rotation.settings import RotationSettings
from planning.settings import Settings
from planning.wording import listed
from portal.runs.forms import RunForm


def setting_differences(before: Settings, after: Settings) -> list[tuple[str, str, str]]:
    """The name of each that differs, and its two values."""
    old, new = _in_words(before), _in_words(after)
    return [(name, old[name], value) for name, value in new.items() if value != old[name]]


def _in_words(settings: Settings) -> dict[str, str]:
    words = {}
    for name, value in RunForm.values_of(None, settings).items():
        field = RunForm.base_fields[name]
        chosen = value if isinstance(value, list) else [value]
        labels = [str(label) for key, label in getattr(field, "choices", ()) if key in chosen]
        words[str(field.label)] = "; ".join(labels) or str(value) or "blank"
    own = {each.name: getattr(settings.rotations, each.name) for each in fields(RotationSettings)}
    own["fleet_sizes"] = (
        listed(f"{size} {fleet}" for fleet, size in own["fleet_sizes"]) or "as usual"
    )
    return words | {name.replace("_", " ").capitalize(): str(value) for name, value in own.items()}
