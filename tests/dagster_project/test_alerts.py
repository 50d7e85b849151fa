"""Alerts, against a webhook and a mail server on loopback."""

import email
import email.policy
import json
import logging
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from aiosmtpd.controller import Controller

from fishwell.dagster_project import alerts
from fishwell.dagster_project.alerts import News, send_alert
from fishwell.dagster_project.launch import launch
from fishwell.dagster_project.layout import Layout
from fishwell.ingest.project import load_project
from tests.projects import BIOMASS, SMALL, refresh, write_small

NOTIFY = '[notify]\nurls = "FISH_ALERTS"\n'
SECRET = "t0ken-of-the-hook"
FAILURE = News(["The cell B7 is <b>wrong</b>."], is_published=False)


@pytest.fixture
def hook(monkeypatch):
    """The messages that a webhook has received. FISH_ALERTS holds its URL."""
    received = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        monkeypatch.setenv("FISH_ALERTS", f"json://127.0.0.1:{server.server_port}/{SECRET}")
        monkeypatch.setenv("no_proxy", "*")
        yield received
        server.shutdown()


@pytest.fixture
def layout(tmp_path):
    return Layout(write_small(tmp_path / "Récifs", NOTIFY))


def warnings_of(layout, news):
    send_alert(layout, news, (warnings := []).append)
    return warnings


def test_a_failure_a_recovery_and_a_change_send_one_message_each(tmp_path, hook, caplog):
    def news_of(toml=SMALL + NOTIFY, *select, **files):
        hook.clear()
        refresh(write_small(tmp_path, toml, **files), *select)
        return [(message["type"], message["message"]) for message in hook]

    caplog.set_level(logging.DEBUG, "apprise")
    with_table = f'{SMALL}{NOTIFY}[tables]\ncoral = "coral.csv"\n'
    assert news_of() == []
    # The address is remembered, since a broken project file cannot give it.
    [(kind, text)] = news_of("[notify")
    assert kind == "failure" and "Nothing was published" in text and "not valid TOML" in text
    [(kind, text)] = news_of(with_table)
    assert kind == "success" and "up to date again" in text and "->" not in text
    [(kind, text)] = news_of(with_table, biomass=BIOMASS.replace(",6\n", ",9\n"))
    assert kind == "info" and "[fishmip.small]" in text and "->" in text and "biomass.csv" in text
    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert [path for path in files if SECRET.encode() in path.read_bytes()] == []
    assert SECRET not in caplog.text


def test_a_failure_before_the_run_starts_is_sent_too(layout, hook):
    layout.make_private()
    layout.dagster_home.write_text("a file where a folder should be")
    [problem] = launch(layout, lambda _: None).problems
    [message] = hook
    assert problem in message["message"]


def test_the_same_failure_is_repeated_daily_and_a_partial_success_is_no_recovery(
    layout, monkeypatch
):
    sent, taken = [], [False, True, True, True]
    monkeypatch.setenv("FISH_ALERTS", "json://127.0.0.1")
    monkeypatch.setattr(alerts, "_send", lambda _, m, warn: sent.append(m) or taken.pop(0))

    def count_after(news):
        assert warnings_of(layout, news) == []
        return len(sent)

    # The first is not delivered, so it is tried again.
    assert [count_after(FAILURE) for _ in range(3)] == [1, 2, 2]
    assert count_after(News([], is_published=True)) == 2
    assert count_after(News(["Another."], is_published=True)) == 3
    monkeypatch.setattr(alerts, "REPEAT_HOURS", 0)
    assert count_after(News(["Another."], is_published=True)) == 4


def test_mail_arrives_beside_services_that_hang_refuse_or_do_not_exist(layout, monkeypatch):
    mails = []

    class Mailbox:
        async def handle_DATA(self, server, session, envelope):
            mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            return "250 OK"

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    mail = Controller(Mailbox(), hostname="127.0.0.1", port=port, server_hostname="localhost")
    mail.start()
    monkeypatch.setattr(alerts, "SEND_SECONDS", 2)
    with socket.create_server(("127.0.0.1", 0)) as hanging, socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        urls = [
            # Without a limit of ours, this one would be waited for an hour.
            f"json://127.0.0.1:{hanging.getsockname()[1]}/{SECRET}?rto=3600",
            f"form://127.0.0.1:{refusing.getsockname()[1]}/{SECRET}",
            f"unheard://{SECRET}",
            f"mailto://127.0.0.1:{port}?smtp=127.0.0.1&from=fish@example.org&to=you@example.org",
        ]
        monkeypatch.setenv("FISH_ALERTS", " ".join(urls))
        monkeypatch.setenv("no_proxy", "*")
        try:
            said = "\n".join(warnings_of(layout, FAILURE))
        finally:
            mail.stop()
    [received] = mails
    assert received["Subject"] == "Fishwell, Récifs: the refresh failed"
    assert FAILURE.problems[0] in received.get_body(["plain"]).get_content()
    assert received.get_content_type() == "text/plain"
    assert said.count("did not reach") == 2 and "not one that Apprise knows" in said
    assert SECRET not in said and "127.0.0.1" not in said


def test_an_alert_that_could_not_be_sent_is_warned_of_before_one_is_needed(layout, monkeypatch):
    monkeypatch.delenv("FISH_ALERTS", raising=False)
    [warning] = warnings_of(layout, News([], is_published=True))
    assert "FISH_ALERTS is not set" in warning
    monkeypatch.setattr(alerts, "find_spec", lambda _: None)
    assert "fishwell[alerts]" in warnings_of(layout, FAILURE)[0]
    write_small(layout.root, "")
    assert warnings_of(layout, FAILURE) == []


def test_a_url_in_the_project_file_is_refused_and_not_repeated(tmp_path):
    write_small(tmp_path, f'[notify]\nurls = "json://127.0.0.1/{SECRET}"')
    [problem] = load_project(tmp_path).problems
    assert "FISHWELL_ALERT_URLS" in problem and SECRET not in problem
