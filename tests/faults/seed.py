"""Fill CATCHLIMIT_HOME with a council, a stock and two undisturbed runs, and print a token."""

import django
from django.core.management import call_command

LONG = {"replicates": 100_000, "years": 20, "seed": 7}  # a few seconds: time to interrupt it
SHORT = {"replicates": 500, "years": 2, "seed": 7}


def main():
    from django.contrib.auth.models import User

    from catchlimit import examples
    from projections import actions
    from projections.jobs import queue
    from stocks import tokens
    from stocks.actions import add_assessment
    from stocks.models import Council, Membership, Stock

    call_command("migrate", verbosity=0)
    admin = User.objects.create_superuser("admin")
    council = Council.objects.create(name="Our council", slug="ours")
    Membership.objects.create(council=council, user=admin, role="manager")
    stock = Stock.objects.create(council=council, name="Gag")
    assessment = add_assessment(admin, stock, {"gag.json": examples.content("gag.json")})
    for settings in (LONG, SHORT):
        queue.execute(actions.submit(admin, assessment, "pascl", settings, "undisturbed").pk)
    print(tokens.create(admin, "faults"))


if __name__ == "__main__":
    django.setup()
    main()
