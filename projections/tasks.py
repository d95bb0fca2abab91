from celery import shared_task

from projections import broker
from projections.worker import shift


@shared_task(name=broker.TASK)
def work() -> None:
    shift.work()
