from typing import Any

from django.core.management.base import BaseCommand

from acl_site import demo


class Command(BaseCommand):
    help = "Make the council `demo` and the user `admin`, unless they exist."

    def handle(self, *args: Any, **options: Any) -> None:
        demo.load()
