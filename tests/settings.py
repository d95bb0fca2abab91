"""The product's settings, kept away from any real site's data and servers."""

import atexit
import os
import shutil
import tempfile

os.environ["CATCHLIMIT_HOME"] = tempfile.mkdtemp(prefix="catchlimit-tests-")
atexit.register(shutil.rmtree, os.environ["CATCHLIMIT_HOME"], ignore_errors=True)
os.environ["DATABASE_URL"] = os.environ.get("CATCHLIMIT_TEST_DATABASE_URL", "")
for name in ("CELERY_BROKER_URL", "EMAIL_URL"):
    os.environ.pop(name, None)

from acl_site.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # for speed
WHITENOISE_AUTOREFRESH = True  # or each test client would list every static file
