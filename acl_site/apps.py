import gc

from django.apps import AppConfig


class SiteConfig(AppConfig):
    name = "acl_site"

    def ready(self) -> None:
        # Tasks are sent through whichever Celery app was made last, so ours must exist.
        from acl_site import celery  # noqa: F401

        # Imports make no garbage, but looking for it among them was a third of a command's time.
        gc.freeze()
        gc.enable()
