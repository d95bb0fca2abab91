"""The product's settings, kept away from any real site's data and servers."""

import atexit
import os
import shutil
import tempfile
import uuid

os.environ["CATCHLIMIT_HOME"] = tempfile.mkdtemp(prefix="catchlimit-tests-")
atexit.register(shutil.rmtree, os.environ["CATCHLIMIT_HOME"], ignore_errors=True)
os.environ["DATABASE_URL"] = os.environ.get("CATCHLIMIT_TEST_DATABASE_URL", "")
for name in ("CELERY_BROKER_URL", "EMAIL_URL", "CATCHLIMIT_URL"):
    os.environ.pop(name, None)

from acl_site.settings import *  # noqa: E402, F403

if os.environ["DATABASE_URL"]:  # a name of its own, since the server may be shared
    DATABASES["default"]["TEST"] = {"NAME": f"catchlimit_test_{uuid.uuid4().hex}"}  # noqa: F405
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # for speed
REQUESTS_PER_MINUTE = 0
WHITENOISE_AUTOREFRESH = True  # or each test client would list every static file
