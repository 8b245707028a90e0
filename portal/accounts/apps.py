from django.apps import AppConfig
from django.db.models.signals import post_migrate


class AccountsConfig(AppConfig):
    name = "portal.accounts"

    def ready(self) -> None:
        from portal.accounts.roles import create_roles

        # Permissions appear app by app, so this runs after each.
        post_migrate.connect(create_roles)
