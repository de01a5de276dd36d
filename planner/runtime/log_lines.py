"""Keeping secrets out of the log."""

import logging
import re

# Tokens and wall links begin with tnt_. The link to the first account is under /welcome/.
SECRET = re.compile(r"(tnt_|/wall/|/welcome/)[\w-]{16,}", re.IGNORECASE)


class WithoutSecrets(logging.Formatter):
    """Hides secrets in the finished line, so that it covers every logger and traceback."""

    def format(self, record: logging.LogRecord) -> str:
        return SECRET.sub(r"\1[hidden]", super().format(record))
