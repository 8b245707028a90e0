"""Each test process has a home, a database and a queue of its own, which its children share."""

import atexit
import os
import shutil
import tempfile
from urllib.parse import urlsplit

for name in [each for each in os.environ if each.startswith("EMAIL_")] + [
    "DATABASE_URL",
    "REDIS_URL",
    "TURNOUT_URL",
]:
    os.environ.pop(name, None)
os.environ["TURNOUT_HOME"] = tempfile.mkdtemp(prefix="turnout-tests-")
atexit.register(shutil.rmtree, os.environ["TURNOUT_HOME"], ignore_errors=True)
if server := os.environ.get("TURNOUT_TEST_POSTGRES"):
    os.environ["DATABASE_URL"] = f"postgres://{urlsplit(server).netloc}/test_turnout_{os.getpid()}"
    os.environ["REDIS_URL"] = os.environ["TURNOUT_TEST_REDIS"]

from portal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = [
    "django.contrib.auth.hashers.MD5PasswordHasher",
    "django.contrib.auth.hashers.PBKDF2PasswordHasher",
]
DATABASES["default"]["TEST"] = {"NAME": DATABASES["default"]["NAME"]}  # noqa: F405
WHITENOISE_AUTOREFRESH = True
