from celery import shared_task

from projections.jobs import broker
from projections.jobs.worker import shift


@shared_task(name=broker.TASK)
def work() -> None:
    shift.work()
