from django.apps import AppConfig


class ProjectionsConfig(AppConfig):
    name = "projections"

    def ready(self) -> None:
        import psa.importing  # noqa: F401
        import stocks.complexes  # each declares imports that a worker may be asked for
        import stocks.importing
        from projections import import_jobs

        stocks.importing.QUEUE[:] = [import_jobs.submit]
