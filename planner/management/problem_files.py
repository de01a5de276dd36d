"""What the commands that work on a problem file share."""

from django.core.management.base import BaseCommand

from scheduling import Problem, read_problem


class ProblemCommand(BaseCommand):
    """A command that needs no database."""

    requires_system_checks = ()

    def read_problem(self, path: str) -> Problem:
        """Read a problem, and warn of any keys that its format ignores."""

        def warn(message: str) -> None:
            self.stderr.write(f"Warning: {path}: {message}.", style_func=self.style.WARNING)

        return read_problem(path, warn)
