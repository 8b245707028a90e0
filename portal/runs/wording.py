"""Settings in the words of the form that asks for them."""

from collections.abc import Collection
from dataclasses import fields

from planning.rotation.settings import RotationSettings
from planning.wording import listed
from portal.plans.models import Version
from portal.runs.forms import BY_HAND, MEASURES, RunForm


def setting_differences(before: Version, after: Version) -> list[tuple[str, str, str]]:
    """The name of each that differs, and its two values."""
    old, new = _in_words(before), _in_words(after)
    return [
        (name, old[name], value) for name, value in new.items() if old.get(name, value) != value
    ]


def measures_in_words(allow: Collection[str]) -> str:
    return "; ".join(words for measure, words in MEASURES.items() if measure in allow)


def _in_words(version: Version) -> dict[str, str]:
    """An automatic version has the goal and measures that were chosen, and no limits by hand."""
    settings, words = version.settings, {}
    values = RunForm.values_of(None, settings)
    if settings.auto:
        found = version.summary.get("chosen") or {}
        values = {n: v for n, v in (values | found).items() if n in found or n not in BY_HAND}
    for name, value in values.items():
        field = RunForm.base_fields[name]
        chosen = value if isinstance(value, list) else [value]
        labels = [str(label) for key, label in getattr(field, "choices", ()) if key in chosen]
        words[str(field.label)] = "; ".join(labels) or str(value) or "blank"
    own = {each.name: getattr(settings.rotations, each.name) for each in fields(RotationSettings)}
    own["fleet_sizes"] = (
        listed(f"{size} {fleet}" for fleet, size in own["fleet_sizes"]) or "as usual"
    )
    return words | {name.replace("_", " ").capitalize(): str(value) for name, value in own.items()}
