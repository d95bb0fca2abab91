#!/usr/bin/env python
"""CatchLimit's commands. `python manage.py help` lists them."""

from acl_site.cli import main

if __name__ == "__main__":
    main()
