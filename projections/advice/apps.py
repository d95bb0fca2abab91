from django.apps import AppConfig


class AdviceConfig(AppConfig):
    name = "projections.advice"

    def ready(self) -> None:
        from projections import overviews, suggestions
        from projections.advice import last_year, offers, updates

        suggestions.SOURCES[:] = [offers.policy_p_star, offers.policy_floor, offers.measured_error]
        suggestions.SOURCES += [updates.adopted_abc, last_year.offer]
        overviews.ADOPTED[:] = [offers.adopted_limits]
