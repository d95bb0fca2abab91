from django.apps import AppConfig


class AdviceConfig(AppConfig):
    name = "projections.advice"

    def ready(self) -> None:
        from projections import overviews, suggestions
        from projections.advice import imports, last_year, offers, scorecards, updates  # noqa: F401

        suggestions.SOURCES[:] = [
            *(offers.policy_p_star, offers.policy_floor, scorecards.offers),
            *(offers.measured_error, offers.errors_of_parts, updates.adopted_abc, last_year.offer),
        ]
        overviews.ADOPTED[:] = [offers.adopted_limits]
