"""The web server, and all that `tenter start` runs beside it."""

import errno
import signal
import socket
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import filelock
import waitress
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from planner import limits
from planner.celery import app
from planner.errors import Conflict
from planner.models import Worker
from planner.plant_now import keep_fresh
from planner.runs import sweeping, tasks
from planner.runtime import warming
from planner.runtime.background import in_thread, repeat
from planner.runtime.data_folder import stored_secret_key
from planner.server import daily_backups, pruning

THREADS = 8
CONNECTIONS = 500  # Every floor screen keeps one or two open.
PATIENCE_SECONDS = 8  # Docker kills a process ten seconds after asking it to stop.
EVERY_ADDRESS = ("0.0.0.0", "::")
LOOPBACK = ("127.0.0.1", "::1", "localhost")


@contextmanager
def until_stopped() -> Iterator[None]:
    """Run the block until Ctrl-C, SIGTERM or closing the terminal, which all end it quietly."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        numbers.append(signal.SIGHUP)
    for number in numbers:
        signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield


@contextmanager
def data_folder() -> Iterator[None]:
    """Check the folder. An embedded server also locks it, until its process ends in any way."""
    folder = settings.DATA_DIR
    try:
        stored_secret_key(folder)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise Conflict(
            f"The data folder {folder} cannot be used: {error.strerror}. "
            "Set TENTER_DATA to a folder that you may write to."
        ) from error
    with ExitStack() as held:
        try:
            if not settings.REDIS_URL:
                held.enter_context(filelock.FileLock(folder / "server.lock", timeout=0))
        except filelock.Timeout:
            raise Conflict(
                f"Tenter is already running on the data folder {folder}. "
                "Stop it first, or set TENTER_DATA to another folder."
            ) from None
        yield


def listening(port: int) -> socket.socket:
    host = settings.LISTEN_ADDRESS
    if settings.DEBUG and (host not in LOOPBACK or settings.PUBLIC_HOSTS or settings.TRUSTED_PROXY):
        raise Conflict(
            "TENTER_DEBUG shows the server's code and data to any visitor, "
            "so it cannot be used on a network. Unset it."
        )
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise Conflict(f"Port {port} is in use. Choose another with --port.") from error
        raise Conflict(f"Cannot listen on {host}, port {port}: {error.strerror}") from error


def address(listener: socket.socket) -> str:
    """Return the address at which people will find the server."""
    host, port = listener.getsockname()[:2]
    names = [name for name in settings.PUBLIC_HOSTS if not name.startswith(("*", "."))]
    if settings.HTTPS and names:
        return f"https://{names[0]}"
    if host in EVERY_ADDRESS:
        host = names[0] if names else "localhost"
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


@contextmanager
def server(listener: socket.socket, *, with_worker: bool) -> Iterator[Callable[[], None]]:
    """Start the background work, and give the function that answers requests until stopped."""
    web = waitress.create_server(
        get_wsgi_application(),
        sockets=[listener],
        threads=THREADS,
        connection_limit=CONNECTIONS,
        asyncore_use_poll=True,
        max_request_body_size=limits.MAX_REQUEST_BYTES,
        ident="Tenter",
        **_proxy_options(),
    )
    get_resolver().check()  # Imports every view now, not while the first visitor waits.
    with ExitStack() as running:
        stop = threading.Event()
        running.callback(stop.set)
        repeat("pruning", pruning.prune, pruning.INTERVAL_SECONDS, stop)
        repeat("daily backup", daily_backups.back_up_if_due, daily_backups.INTERVAL_SECONDS, stop)
        warming.warm_up()
        keep_fresh(stop)
        if settings.REDIS_URL:
            sweeping.keep_watch(stop)
            if with_worker:
                running.enter_context(_worker_process())
        else:
            running.enter_context(_embedded_worker())
        yield web.run


def _proxy_options() -> dict[str, object]:
    if not settings.TRUSTED_PROXY:
        return {}
    return {
        "trusted_proxy": settings.TRUSTED_PROXY,
        "trusted_proxy_headers": {"x-forwarded-for", "x-forwarded-proto"},
    }


@contextmanager
def _embedded_worker() -> Iterator[None]:
    # This process holds the folder's lock, so whatever worked here before is gone.
    Worker.objects.all().delete()
    sweeping.requeue_running_shares()
    worker = app.WorkController(without_gossip=True, without_mingle=True, without_heartbeat=True)
    in_thread("worker", worker.start)
    try:
        yield
    finally:
        tasks.leave(PATIENCE_SECONDS)


@contextmanager
def _worker_process() -> Iterator[None]:
    command = [sys.executable, "-m", "celery", "--quiet", "-A", "planner", "worker"]
    # In a session of its own, so that Ctrl-C does not tell it to stop a second time.
    worker = subprocess.Popen(command, start_new_session=True)
    try:
        yield
    finally:
        worker.terminate()
        with suppress(subprocess.TimeoutExpired):
            worker.wait(PATIENCE_SECONDS)
        worker.kill()
