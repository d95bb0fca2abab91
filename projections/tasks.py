from celery import shared_task

from projections import queue


@shared_task(name=queue.TASK)
def execute(run_id: int) -> None:
    queue.execute(run_id)
