import logging
import signal
import socket
import threading
import time
from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError
from django.core.wsgi import get_wsgi_application
from waitress.server import create_server

from portal.demo.load import ACCOUNTS, load_demo
from portal.site.processes import end, start_command

logger = logging.getLogger(__name__)


class Command(BaseCommand):
    help = "Migrate, then run the web server and a worker until stopped."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--demo", action="store_true", help="load examples and accounts")
        parser.add_argument("--port", type=int, default=8000, help="0 takes any free port")
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on")

    def handle(self, *args: Any, **options: Any) -> None:
        for number in signal.SIGINT, signal.SIGTERM:
            signal.signal(number, signal.default_int_handler)
        try:
            self._serve(options["host"], options["port"], options["demo"])
        except KeyboardInterrupt:
            self._say("Turnout has stopped.")

    def _serve(self, host: str, port: int, demo: bool) -> None:
        # A port that is taken should show at once, but visitors are let in only when all is ready.
        listener = _bind(host, port)
        call_command("migrate", verbosity=0)
        call_command("compile_kernels")
        password = load_demo(self._say) if demo else None
        server = create_server(get_wsgi_application(), sockets=[listener], threads=8)
        threading.Thread(target=server.run, daemon=True).start()
        worker = start_command("worker", "--with-parent")
        try:
            self._say(f"\nTurnout is running at http://{host}:{listener.getsockname()[1]}/")
            if password:
                self._say(f"Logins: {', '.join(ACCOUNTS)}. Password: {password}")
            elif not User.objects.exists():
                self._say("There is no account yet. Make one with the command createsuperuser.")
            self._say("Press Ctrl-C to stop.")
            while True:
                logger.error("The worker ended with status %s; starting another.", worker.wait())
                end(worker)
                time.sleep(2)
                worker = start_command("worker", "--with-parent")
        finally:
            end(worker)

    def _say(self, text: str) -> None:
        self.stdout.write(text)
        self.stdout.flush()


def _bind(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except (OSError, OverflowError) as error:
        listener.close()
        cause = getattr(error, "strerror", error)
        raise CommandError(
            f"Cannot listen on {host}:{port}: {cause}. Try another --port."
        ) from None
    return listener
