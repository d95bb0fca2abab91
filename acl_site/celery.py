"""The Celery app, and the care of its embedded broker."""

import os
import sqlite3
from contextlib import closing
from typing import Any

from celery import Celery, signals
from django.conf import settings

from projections.jobs.repeating import Repeating

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "acl_site.settings")

app = Celery("catchlimit")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks(["projections"])


def prune_embedded_broker() -> None:
    """The SQL transport hides a delivered message but never deletes it."""
    if settings.CELERY_BROKER_URL.endswith(str(settings.EMBEDDED_BROKER)):
        with closing(sqlite3.connect(settings.EMBEDDED_BROKER, timeout=10)) as broker, broker:
            broker.execute("DELETE FROM kombu_message WHERE NOT visible")


@signals.celeryd_init.connect
def poll_often(**_: Any) -> None:
    """The SQL transport refuses this as an option. By default a run would wait up to a second."""
    from kombu.transport import sqlalchemy  # slow to import, and only workers poll

    sqlalchemy.Transport.polling_interval = 0.1


@signals.worker_ready.connect
def start_pruning(**_: Any) -> None:
    Repeating(60, prune_embedded_broker).start()
