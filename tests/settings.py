import atexit
import os
import shutil
import tempfile

os.environ["TURNOUT_HOME"] = tempfile.mkdtemp(prefix="turnout-tests-")
atexit.register(shutil.rmtree, os.environ["TURNOUT_HOME"], ignore_errors=True)

from portal.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
# Solvers run in child processes, which need the test database as a file in their home.
DATABASES["default"]["TEST"] = {"NAME": DATABASES["default"]["NAME"]}  # noqa: F405
WHITENOISE_AUTOREFRESH = True
