from django.db import models


def check(
    name: str, message: str, *conditions: models.Q, **lookups: object
) -> models.CheckConstraint:
    """A database check whose message forms can show."""
    return models.CheckConstraint(
        condition=models.Q(*conditions, **lookups),
        name=f"%(class)s_{name}",
        violation_error_message=message,
    )


def unique_code() -> models.UniqueConstraint:
    return models.UniqueConstraint(fields=["railway", "code"], name="%(class)s_code_is_unique")
