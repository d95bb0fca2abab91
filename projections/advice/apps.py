from importlib import import_module

from django.apps import AppConfig


class AdviceConfig(AppConfig):
    name = "projections.advice"

    def ready(self) -> None:
        import_module("projections.advice.imports")  # it declares what a worker may be asked for
        from projections import overviews, suggestions
        from projections.advice import (
            complexes,
            glances,
            last_year,
            offers,
            rereading,
            updates,
            what_if,
        )
        from projections.jobs import queue
        from projections.what_if import starting
        from stocks import actions, pieces, trends

        suggestions.SOURCES[:] = [offers.of_situation, updates.adopted_abc, last_year.offer]
        overviews.ADOPTED[:] = [offers.adopted_limits]
        overviews.RECORDED[:] = [offers.with_recorded]
        starting.ADOPTED_RUN[:] = [what_if.adopted_run]
        starting.ADOPTED_LIMITS[:] = [what_if.adopted_limits]
        actions.STOCK_USES[:] = [complexes.why_member_stays]
        queue.CHORES[:] = [glances.refresh_some, trends.read_next, pieces.discard_next]
        actions.assessment_added.connect(rereading.mark_earlier)
        glances.watch()
