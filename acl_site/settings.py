"""Settings. Each one that an operator may change is read from the environment: see the docs."""

from importlib.util import find_spec
from pathlib import Path

import django_stubs_ext
import environ

from acl_site import home, proxy
from catchlimit import __version__

django_stubs_ext.monkeypatch()  # lets Django's classes take type arguments
env = environ.Env()

HOME = home.folder()
_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the templates and static files inside this package.
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

DEBUG = env.bool("CATCHLIMIT_DEBUG", default=False)
SECRET_KEY = env.str("CATCHLIMIT_SECRET_KEY", default="") or home.secret_key(HOME)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("CATCHLIMIT_HOSTS", default=[])]
PUBLIC_ADDRESS = proxy.public_address(env.str("CATCHLIMIT_URL", default=""))
ALLOWED_HOSTS += proxy.hosts(PUBLIC_ADDRESS)
globals().update(proxy.tls_settings(PUBLIC_ADDRESS))
TIME_ZONE = env.str("CATCHLIMIT_TIME_ZONE", default="UTC")
USE_I18N = False

INSTALLED_APPS = [
    "acl_site.apps.SiteConfig",
    "projections.advice.apps.AdviceConfig",
    "projections",
    "psa",
    "stocks",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "axes",
    "bootstrap",
    "crispy_bootstrap5",
    "crispy_forms",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "simple_history",
]
MIDDLEWARE = [
    "acl_site.proxy.public_host",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "acl_site.errors.too_large",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "acl_site.rate_limit.RateLimitMiddleware",
    "acl_site.signed_out.SignInRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "acl_site.busy.BusyMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "acl_site.urls"
WSGI_APPLICATION = "acl_site.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "stocks.web.pages.navigation",
                "projections.notices.stalled_runs",
            ],
            "builtins": [
                "django.templatetags.static",
                "django.contrib.humanize.templatetags.humanize",
                "crispy_forms.templatetags.crispy_forms_tags",
                "crispy_forms.templatetags.crispy_forms_filters",
                "stocks.templatetags.results",
            ],
        },
    }
]
CRISPY_ALLOWED_TEMPLATE_PACKS = CRISPY_TEMPLATE_PACK = "bootstrap5"
MESSAGE_TAGS = {40: "danger"}

# Storage. Uploads live in the database too, so workers need no shared disk.

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
if _database_url := env.str("DATABASE_URL", default=""):
    _database = env.db_url_config(_database_url)
else:
    _database = {"ENGINE": "django.db.backends.sqlite3", "NAME": HOME / "catchlimit.sqlite3"}
if _database["ENGINE"].endswith("sqlite3"):
    # The site and the worker write at once. Taking the lock at BEGIN makes them wait, not fail.
    _database["OPTIONS"] = {
        "init_command": "PRAGMA journal_mode=WAL;",
        "transaction_mode": "IMMEDIATE",
        "timeout": 10,  # seconds; a writer that waits holds one of the web threads
    }
DATABASES = {"default": _database | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}

MAX_UPLOAD_BYTES = 200 * 2**20
MAX_REQUEST_BYTES = 2 * MAX_UPLOAD_BYTES  # up to this, a form is read and keeps what was typed
LARGE_IMPORTS = max(1, env.int("CATCHLIMIT_LARGE_IMPORTS", default=2))  # under way at once
REQUESTS_PER_MINUTE = env.int("CATCHLIMIT_REQUESTS_PER_MINUTE", default=6000)
DATA_UPLOAD_MAX_MEMORY_SIZE = 50 * 2**20  # a form may carry pasted draws
DATA_UPLOAD_MAX_NUMBER_FILES = 2000  # the refits of an ensemble
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000  # or tick thousands of stocks

STATIC_URL = "/static/"


def _within(package: str, folder: str) -> Path:
    """The package is found, not imported: only its files are used."""
    spec = find_spec(package)
    assert spec
    return Path(str(spec.origin)).parent / folder


STATICFILES_DIRS = [
    _ASSETS / "static",
    ("plotly", _within("plotly", "package_data")),
    ("sans", _within("font_source_sans_pro", "files")),
    ("serif", _within("font_source_serif_pro", "files")),
]
WHITENOISE_USE_FINDERS = True  # so that there is no collectstatic step

# Jobs

EMBEDDED_BROKER = HOME / "broker.sqlite3"
CELERY_BROKER_URL = env.str("CELERY_BROKER_URL", default="") or f"sqla+sqlite:///{EMBEDDED_BROKER}"
CELERY_TASK_DEFAULT_QUEUE = "catchlimit"
CELERY_TASK_IGNORE_RESULT = True  # the run's row holds the result
CELERY_TASK_PUBLISH_RETRY = False  # an idle worker finds a run without its message
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, object] = {"max_retries": 0}
if CELERY_BROKER_URL.startswith("redis"):  # or a server that never answers is waited on for ever
    CELERY_BROKER_TRANSPORT_OPTIONS |= {"socket_connect_timeout": 5, "socket_timeout": 5}
if _prefix := env.str("CATCHLIMIT_REDIS_PREFIX", default=""):
    CELERY_BROKER_TRANSPORT_OPTIONS |= {"global_keyprefix": _prefix}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
MAX_QUEUED_RUNS = env.int("CATCHLIMIT_MAX_QUEUED_RUNS", default=5000)  # for each council
RUN_LEASE_SECONDS = max(1, env.int("CATCHLIMIT_RUN_LEASE", default=10))
RUN_TIME_LIMIT_SECONDS = env.int("CATCHLIMIT_RUN_TIME_LIMIT", default=1800)

# Accounts

LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_NAME = "catchlimit_session"
CSRF_COOKIE_NAME = "catchlimit_csrf"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
_VALIDATORS = "django.contrib.auth.password_validation"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"{_VALIDATORS}.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": f"{_VALIDATORS}.CommonPasswordValidator"},
    {"NAME": f"{_VALIDATORS}.UserAttributeSimilarityValidator"},
]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25  # hours
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
# By account alone: a whole committee often shares one address, in a meeting room or behind a proxy.
AXES_LOCKOUT_PARAMETERS = ["username"]
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
# Joining browsers' HSTS preload list binds a whole domain for years. That is for its owner to do.
SILENCED_SYSTEM_CHECKS += ["security.W021"]

EMAIL_IS_SET_UP = bool(env.str("EMAIL_URL", default=""))
globals().update(env.email_url_config(env.str("EMAIL_URL", default="") or "consolemail://"))
EMAIL_TIMEOUT = 15  # seconds; the person who asked is waiting
DEFAULT_FROM_EMAIL = env.str("CATCHLIMIT_FROM_EMAIL", default="catchlimit@localhost")

_EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"  # plotly.js adds one to fill
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "style-src": ["'self'", _EMPTY_STYLE],
        "img-src": ["'self'", "data:", "blob:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

# The API

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "stocks.tokens.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": [
        "stocks.web.api_formats.JsonParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "stocks.web.api_formats.Negotiation",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "stocks.web.pagination.Pagination",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "stocks.web.api_support.handle_exception",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "CatchLimit",
    "DESCRIPTION": "Send `Authorization: Token …`, with a token made on your account page.",
    "VERSION": __version__,
    "OAS_VERSION": "3.1.0",  # the dialect of JSON Schema that pydantic writes
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None, "syntaxHighlight": False},  # too pale to read
    "ENUM_NAME_OVERRIDES": {
        "RunStatusEnum": "projections.models.Status",
        "RecommendationStatusEnum": "projections.advice.models.Stage",
        "CatchUnitEnum": "catchlimit.units.CATCH_UNITS",
        "RoundStatusEnum": "psa.models.RoundStatus",
        "BuiltInEnum": "catchlimit.vulnerability.frameworks.BUILT_IN",
        "StockStatusEnum": "stocks.models.StockStatus",
    },
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enums",
        "projections.api.add_method_settings",
        "projections.advice.serializers.add_settings",
        "acl_site.errors.add_error_shape",
    ],
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
