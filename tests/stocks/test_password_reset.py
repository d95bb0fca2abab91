"""Reset mail, through an SMTP server on loopback."""

import email
import email.policy
import re
import socket

import environ
import pytest
from aiosmtpd.controller import Controller

from stocks import members
from tests.conftest import browse
from tests.stocks.test_accounts import NEW, sign_in, signed_in_as


class Inbox:
    def __init__(self):
        self.messages, self.reply = [], "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.reply.startswith("250"):
            message = email.message_from_bytes(envelope.content, policy=email.policy.default)
            self.messages.append((envelope.rcpt_tos, message.get_content()))
        return self.reply


@pytest.fixture
def mail_port(settings):
    """Held by a socket that does not listen, so the mail server is down."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"smtp://127.0.0.1:{held.getsockname()[1]}"
        for name, value in environ.Env.email_url_config(address).items():
            setattr(settings, name, value)
        yield held


@pytest.fixture
def inbox(mail_port, settings):
    mail_port.close()
    server = Controller(inbox := Inbox(), hostname="127.0.0.1", port=settings.EMAIL_PORT)
    server.start()
    yield inbox
    server.stop()


def ask(address):
    return browse(None).post("/account/reset/", {"email": address}, follow=True).text


def reset_with(body):
    link, client = re.search(r"http://testserver(/account/reset/\S+)", body)[1], browse(None)
    browse(None).get(link, follow=True)  # a mail scanner
    return client.post(client.get(link).url, NEW, follow=True).text


def test_a_forgotten_password_is_reset_and_its_lockout_lifted(cast, inbox):
    for _ in range(5):
        sign_in("wrong")
    ask("Analyst@Example.org")
    ((recipients, body),) = inbox.messages
    assert recipients == ["analyst@example.org"]
    assert "Sign in as analyst" in reset_with(body)
    assert signed_in_as("analyst", NEW["new_password1"]) == "analyst"


def test_an_invitee_with_no_password_gets_the_mail(cast, inbox):
    members.add(cast.manager, cast.council, "chair", "ssc", True, "chair@example.org")
    ask("chair@example.org")
    reset_with(inbox.messages[0][1])
    assert signed_in_as("chair", NEW["new_password1"]) == "chair"


def test_an_unknown_address_gets_the_same_page_and_no_mail(cast, inbox):
    assert ask("nobody@example.org") == ask("viewer@example.org")
    assert [recipients for recipients, _ in inbox.messages] == [["viewer@example.org"]]


@pytest.mark.parametrize("address", ["analyst@example.org", "nobody@example.org"])
def test_a_mail_server_that_is_down_is_reported(cast, mail_port, address):
    page = ask(address)
    assert "No link was sent" in page
    assert f'value="{address}"' in page


def test_a_message_that_is_refused_is_reported(cast, inbox):
    inbox.reply = "554 Refused"
    assert "No link was sent" in ask("analyst@example.org")


def test_a_site_with_no_mail_server_does_not_say_that_it_sent_one(cast):
    page = ask("analyst@example.org")
    assert "This site sends no email" in page
    assert "has been sent" not in page
