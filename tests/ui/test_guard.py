import flask
import pytest

from covdash.ui import guard


def client(token=None):
    server = flask.Flask("guarded")
    server.add_url_rule("/page", "page", lambda: "secret", methods=["GET", "POST"])
    guard.protect(server, token)
    return server.test_client()


@pytest.mark.parametrize("host", ["127.0.0.1:8050", "localhost:8050", "[::1]:8050"])
def test_the_own_page_gets_through(host):
    headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
    assert client().post("/page", headers=headers).text == "secret"


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "127.0.0.1.other.example:8050"},
        {"Host": "other.example@127.0.0.1"},
        {"Origin": "http://other.example"},
        {"Origin": "http://localhost:9"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    ],
)
def test_other_sites_are_refused(headers):
    assert client().get("/page", headers=headers).status_code == 403


def test_a_token_is_needed_once_and_leaves_the_address():
    visitor = client("right")
    assert visitor.get("/page").status_code == 403
    assert visitor.get("/page?token=wröng").status_code == 403
    assert visitor.get("/page?token=right&region=7").location == "/page?region=7"
    assert visitor.get("/page").text == "secret"
    assert visitor.post("/page", headers={"Origin": "http://other.example"}).status_code == 403


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "192.0.2.1", "office.example"])
def test_any_other_address_is_not_loopback(host):
    assert not guard.is_loopback(host)
