"""Django settings. Whatever differs between installations comes from the environment."""

import gc
import hashlib
import os
import ssl
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import django_stubs_ext
import environ
from platformdirs import user_data_path

from planner import limits
from planner.runtime import environment, zones
from planner.runtime.data_folder import secret_key

gc.set_threshold(50_000)  # A large plan has so many objects that the default of 700 slows it.
zones.prefer_pinned_data()
django_stubs_ext.monkeypatch()
environment.allow_underscores_in_hosts()

_data = os.environ.get("TENTER_DATA") or user_data_path("tenter", appauthor=False)
DATA_DIR = Path(_data).expanduser().absolute()
_backups = environment.text("TENTER_BACKUPS")
BACKUP_DIR = Path(_backups).expanduser().absolute() if _backups else None
REDIS_URL = environment.text("REDIS_URL")
SECRET_KEY = os.environ.get("TENTER_SECRET_KEY") or secret_key(DATA_DIR)
DEBUG = environment.flag("TENTER_DEBUG")

LISTEN_ADDRESS = environment.text("TENTER_LISTEN") or "127.0.0.1"
PUBLIC_HOSTS = environment.hosts("TENTER_HOSTS")
ALLOWED_HOSTS = [*PUBLIC_HOSTS, "127.0.0.1", "localhost", "[::1]"]
HTTPS = environment.flag("TENTER_HTTPS")
# The server drops X-Forwarded headers from any other address, so nobody else can forge them.
TRUSTED_PROXY = environment.text("TENTER_PROXY") or ("127.0.0.1" if HTTPS else None)
if HTTPS:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

DATA_UPLOAD_MAX_MEMORY_SIZE = limits.MAX_FORM_BYTES
DATA_UPLOAD_MAX_NUMBER_FIELDS = limits.MAX_FORM_FIELDS

INSTALLED_APPS = [
    "planner",
    "frontend",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "planner.server.static_files.CompressingWhiteNoise",
    "csp.middleware.CSPMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "frontend.server.outages.DatabaseOutageMiddleware",
    "frontend.server.outages.WatchedSessions",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "frontend.middleware.local_conventions",
    "frontend.middleware.redirects_for_scripts",
    "frontend.forms.sent_twice.DoneOnce",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "frontend.urls"
WSGI_APPLICATION = "planner.wsgi.application"

FRONTEND_DIR = Path(__file__).parent.parent / "frontend"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [FRONTEND_DIR],  # Each subject keeps its templates beside its views.
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "frontend.access.guards.page_context",
                "frontend.access.cookies.csrf_cookie",
                "frontend.navigation.navigation",
                "frontend.server.backups.warning",
            ],
            "libraries": {
                "changes": "frontend.access.tags",
                "files": "frontend.spreadsheets.tags",
                "floor": "frontend.floor.tags",
                "plant": "frontend.plant.tags",
                "runs": "frontend.runs.tags",
            },
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "frontend.display",
            ],
        },
    }
]
FORM_RENDERER = "frontend.forms.fields.FormRenderer"

_DATABASE_OPTIONS: dict[str, dict[str, Any]] = {
    # Without IMMEDIATE, two transactions that read and then write fail at once.
    "django.db.backends.sqlite3": {
        "init_command": "PRAGMA journal_mode=WAL",
        "timeout": 20,
        "transaction_mode": "IMMEDIATE",
    },
    # A server that has dropped off the network must not hold a thread for minutes.
    "django.db.backends.postgresql": {
        "connect_timeout": 3,
        "keepalives_idle": 10,
        "keepalives_interval": 5,
        "tcp_user_timeout": 20_000,
    },
}
_database: dict[str, Any] = (
    environ.Env.db_url_config(_database_url)
    if (_database_url := environment.text("DATABASE_URL"))
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "tenter.sqlite3"}
)
_options = _DATABASE_OPTIONS.get(_database["ENGINE"], {}) | _database.get("OPTIONS", {})
DATABASES = {"default": {"CONN_MAX_AGE": 600, **_database, "OPTIONS": _options}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Tells installations apart where they meet: in a browser's cookies and in a folder of backups.
_identity = [SECRET_KEY, *(str(_database.get(part)) for part in ("HOST", "PORT", "NAME"))]
INSTALLATION = hashlib.sha256(ascii(_identity).encode()).hexdigest()[:8]
SESSION_COOKIE_NAME = f"tenter-{INSTALLATION}-session"
CSRF_COOKIE_NAME = f"tenter-{INSTALLATION}-csrf"
LANGUAGE_COOKIE_NAME = f"tenter-{INSTALLATION}-language"
MESSAGE_COOKIE_NAME = f"tenter-{INSTALLATION}-messages"
MESSAGE_STORAGE = "frontend.access.cookies.Messages"

AUTH_USER_MODEL = "planner.User"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "sign-in"

# By name and address together: a whole floor may share an address, and a stranger who guesses
# at a name must not lock its owner out.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = limits.MAX_SIGN_IN_FAILURES
AXES_COOLOFF_TIME = timedelta(minutes=limits.LOCKOUT_MINUTES)
AXES_LOCKOUT_TEMPLATE = "access/templates/locked_out.html"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_ENABLE_RETRY_AFTER_HEADER = True

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "style-src": ["'self'", "'unsafe-inline'"],  # Plotly styles its charts inline.
        "img-src": ["'self'", "data:", "blob:"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    }
}

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("es", "Español")]
LOCALE_PATHS = [FRONTEND_DIR / "locale"]
TIME_ZONE = "UTC"  # Requests switch to the plant's own zone.

STATIC_URL = "/static/"
_plotly = find_spec("plotly")
assert _plotly
assert _plotly.origin
STATICFILES_DIRS = [("plotly", Path(_plotly.origin).parent / "package_data")]
WHITENOISE_USE_FINDERS = True  # No collectstatic step, so the install folder may be read-only.

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "line": {
            "class": "planner.runtime.log_lines.WithoutSecrets",
            "format": "%(asctime)s %(levelname)s %(name)s: %(message)s",
            "datefmt": "%Y-%m-%d %H:%M:%S %z",
        }
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "line"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "planner": {"level": "INFO"},
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},  # A refused request is no fault of the server.
        "django.server": {"handlers": [], "level": "INFO", "propagate": True},
        "frontend": {"level": "INFO"},
        "waitress.queue": {"level": "ERROR"},
    },
}

SOLVER_THREADS = environment.number("TENTER_THREADS", int, default=0, least=0) or None
# After this long with no sign of life, a worker counts as lost.
WORKER_SILENCE_SECONDS = environment.number("TENTER_WORKER_SILENCE", float, default=20, least=0.1)

CELERY_BROKER_URL = REDIS_URL or "memory://localhost/"
CELERY_TASK_DEFAULT_QUEUE = "tenter"
_REDIS_OPTIONS = {
    # Other Celery applications on the same Redis would share its bookkeeping and remote control.
    "global_keyprefix": "tenter:",
    # Short timeouts and no retry: Plan must answer while Redis is down, and the sweep sends again.
    "socket_timeout": 2,
    "socket_connect_timeout": 1,
    "max_retries": 0,
}
CELERY_BROKER_TRANSPORT_OPTIONS = _REDIS_OPTIONS if REDIS_URL else {"polling_interval": 0.1}
if REDIS_URL.lower().startswith("rediss:"):
    # Celery alone would accept any certificate. Options in the URL take the place of this.
    CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": ssl.CERT_REQUIRED}
CELERY_TASK_PUBLISH_RETRY = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_POOL = "solo"  # One search uses every core.
CELERY_WORKER_CONCURRENCY = 1
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = True  # Only silences a warning.

from planner.api.settings import REST_FRAMEWORK, SPECTACULAR_SETTINGS  # noqa: E402, F401
