"""The site that joins the apps: settings, URLs, the Celery app, the dashboard and `serve`."""
