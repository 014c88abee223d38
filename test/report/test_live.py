import http.client
import json
import math
import re
import socket
from contextlib import closing
from urllib.parse import urlsplit

import numpy as np
import pytest

from fog_ros.core.errors import InputError
from fog_ros.core.imu import BIN_NS
from fog_ros.core.person import FROZEN, NOT_FROZEN, UNKNOWN
from fog_ros.report.live.board import Board
from fog_ros.report.live.live_page import live_page
from fog_ros.report.live.server import LiveServer
from fog_ros.settings.site import Site
from fog_ros.vision.tracks import TRACK_ROW, SceneMap
from report.browser import MARKUP, expect, visiting, words

SITE = Site.model_validate(
    {
        "people": {"p1": {"sensors": {"left": {}, "right": {}}}, "p2": {"sensors": {"right": {}}}},
        "cameras": {"hall": {}},
        "home": {"places": {MARKUP: {"outline": [[0, 0], [6, 0], [6, 3], [0, 3]]}}},
    }
)


class Clock:
    now = 100.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def board(clock):
    return Board(SITE, clock)


@pytest.fixture
def server(board):
    with closing(LiveServer(live_page(SITE, replay=True, simulated=True), board, 0)) as started:
        yield started


def ask(server, path="/state", method="GET", **headers):
    with closing(http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=30)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read()


def tracks_at(*points):
    tracks = np.zeros(len(points), TRACK_ROW)
    tracks["x_m"], tracks["y_m"] = np.transpose(points)
    tracks["heading_rad"] = np.nan
    return tracks


def test_the_page_follows_the_board_and_shows_when_it_is_stale(browser, server, board, clock):
    with visiting(browser, server.url, excused=["ERR_CONNECTION", "ERR_EMPTY_RESPONSE"]) as page:
        p1, p2 = (page.locator(f"#person-{index} .verdict") for index in (0, 1))
        expect(p1).to_have_text("Waiting for data")
        assert "Simulated data" in words(page, "header")

        board.add_state("p2", BIN_NS, UNKNOWN, math.nan, 0.0)
        board.set_latest("p1", "cue", active=True, tempo=104.0)
        board.set_latest("p1", "pose", x=1.5, y=1.5, heading=math.pi / 2, sd=0.1, seen=True)
        board.set_latest("p1", "context", place=MARKUP, reasons=[MARKUP])
        board.add_event("p1", "episodes", 0, length_s=4.0, kind="akinetic", place=MARKUP)
        board.add_event(
            "p1", "strides", 0, foot="left", kind="side", stride_length=0.5, speed=math.nan, cadence=99.0
        )
        board.set_tracks("hall", tracks_at((1.6, 1.5), (4, 1)))
        board.set_map("hall", SceneMap(0.0, 0.0, 1.5, np.array([[0, 100], [0, -1]], np.int8)))
        board.add_diagnostic("/hall/person_tracker", 2, MARKUP, {})
        board.add_state("p1", BIN_NS, FROZEN, 0.93, 3.0)
        expect(p1).to_have_text("Frozen")
        expect(p2).to_have_text("Not known")
        assert words(page, ".roster") == "p1 Frozen p2 Not known"
        assert f"For 3 s · {MARKUP} · {MARKUP} pFOG 0.93 Cue 104/min" in words(page, "#person-0 .state")
        assert "left, side 0.50 – 99" in words(page, ".strides")
        assert MARKUP in words(page, ".recent")
        assert f"Camera hall {MARKUP}" in words(page, "#sensors")
        expect(page.locator("#plan .occupied")).to_have_attribute("d", re.compile("M"))
        room, body, tip, cell = page.evaluate(
            """['.place', '.patient .body', '.patient .heading', '.occupied'].map(
                (each) => document.querySelector(`#plan ${each}`).getBoundingClientRect().toJSON())"""
        )
        assert (body["left"] + body["right"]) / 2 == pytest.approx(room["left"] + room["width"] / 4, abs=1)
        assert tip["top"] < body["top"]
        assert (cell["right"], cell["bottom"]) == pytest.approx(
            (room["left"] + room["width"] / 2, room["bottom"]), abs=1
        )
        assert page.locator("#plan .other").count() == 1

        clock.now += 30
        expect(p1).to_have_text("No current data")
        assert "The last came 30 s ago pFOG – Cue –" in words(page, "#person-0 .state")
        assert page.locator("#plan .patient, #plan .other").count() == 0

        board.add_state("p1", 300 * BIN_NS, NOT_FROZEN, 0.1, 0.0)
        expect(p1).to_have_text("Not frozen")
        expect(page.locator("#lost")).to_be_hidden()
        server.close()
        expect(page.locator("#lost")).to_contain_text("Nothing here is current")
        expect(p1).to_have_text("No current data")


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "localhost:9000", "Origin": "http://localhost:9000"}, 200),
        ({"Host": "example.invalid"}, 403),
        ({"Host": "localhost.example.invalid"}, 403),
        ({"Host": ""}, 403),
        ({"Origin": "http://example.invalid"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:9000", "Origin": "http://localhost:9001"}, 403),
    ],
)
def test_only_its_own_page_is_answered(server, headers, status):
    assert [ask(server, path, **headers)[0] for path in ("/", "/state", "/maps")] == [status] * 3


def test_it_is_read_only_and_serves_no_files(server):
    assert [ask(server, method=method)[0] for method in ("POST", "PUT", "DELETE")] == [405] * 3
    assert ask(server, "/live.js")[0] == 404


def test_a_port_in_use_is_bad_input(server, board):
    with pytest.raises(InputError, match="is in use; choose another with --port"):
        LiveServer(b"", board, urlsplit(server.url).port)


def test_a_browser_that_stops_reading_holds_up_nothing(server, board):
    with socket.socket() as stalled:
        stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
        stalled.connect(("127.0.0.1", urlsplit(server.url).port))
        stalled.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n" * 5)  # more than the kernel will buffer
        assert stalled.recv(12) == b"HTTP/1.1 200"
        for index in range(2000):
            board.add_state("p1", index * BIN_NS, NOT_FROZEN, index / 2000, 0.0)
        history = json.loads(ask(server)[1])["people"]["p1"]["history"]
        assert (len(history), history[0]) == (600, [59.9, 0.7, False])
        server.close()


def test_history_starts_again_where_the_clock_went_back(board):
    for index in (10, 11, 12, 5):
        board.add_state("p2", index * BIN_NS, NOT_FROZEN, 0.5, 0.0)
    assert board.snapshot()["people"]["p2"]["history"] == [[0, 0.5, False]]


def test_each_sensor_has_its_own_health(board, clock):
    def after(seconds, left=None, right=None, **more):
        clock.now += seconds
        if left is not None:
            values = {"left samples": str(left), "right samples": str(right), "left rate_hz": "128.0", **more}
            board.add_diagnostic("/p1/imu_driver", 0, "ok", values)
        return [(row["level"], row["text"]) for row in board.snapshot()["sensors"][:2]]

    assert after(0) == [("warn", "no report yet")] * 2
    assert after(1, 128, 0) == [("ok", "128.0 Hz"), ("warn", "no samples yet")]
    after(1, 256, 128)
    assert after(5, 896, 128, **{"fault: left gap": "1"}) == [
        ("warn", "128.0 Hz; gap 1"),
        ("error", "silent for 5 s"),
    ]
    assert after(11, 2304, 128, **{"fault: left gap": "1"})[0] == ("ok", "128.0 Hz; gap 1")
    assert after(8) == [("error", "no report for 8 s")] * 2
