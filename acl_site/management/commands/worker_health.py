import socket
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError
from django.db.models.functions import Now

from projections.jobs import queue
from projections.models import Worker


class Command(BaseCommand):
    help = "Exit 0 if a worker on this machine, or in this container, is showing signs of life."
    requires_system_checks = []

    def handle(self, *args: Any, **options: Any) -> None:
        here = Worker.objects.filter(name__startswith=f"{socket.gethostname()}:")
        try:
            if not here.filter(last_seen__gt=Now() - queue.LEASE).exists():
                raise CommandError("No worker here is alive.")
        except DatabaseError as error:
            raise CommandError(f"Cannot read the database: {error}") from None
