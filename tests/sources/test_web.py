import random
from pathlib import Path

import pytest
from publishers import HTML, Reply, redirect

from leveeplan.sources import web

DATA = random.Random(0).randbytes(500_000)
ADDRESS = "https://publisher.invalid/data.bin"
TARGET = Path("data.bin")


def download():
    web.download(ADDRESS, TARGET, check=lambda path: None)
    assert list(Path().iterdir()) == [TARGET]
    return TARGET.read_bytes()


def test_server_errors_are_retried_and_refusals_are_not(publishers):
    publishers.serve("data.bin", DATA, first=[Reply(HTML, 503), Reply(HTML, 429), Reply(HTML, 504)])
    assert download() == DATA
    publishers.serve("data.bin", Reply(HTML, 403))
    with pytest.raises(web.Unavailable, match="HTTP 403"):
        download()
    assert len(publishers.calls) == 5


def test_a_body_that_keeps_breaking_is_resumed_while_it_gains(publishers):
    publishers.serve("data.bin", Reply(DATA, cut_after=70_000))
    assert download() == DATA
    starts = [int(call.headers["Range"][6:-1]) for call in publishers.calls[1:]]
    assert len(starts) > len(web.PAUSES_S) and starts == sorted(set(starts))


@pytest.mark.parametrize("later", [DATA, DATA[::-1]], ids=["unchanged", "republished"])
def test_a_later_run_resumes_but_never_joins_two_versions(publishers, later):
    publishers.serve("data.bin", Reply(HTML, 500), first=[Reply(DATA, cut_after=200_000)])
    with pytest.raises(web.Unavailable, match="HTTP 500"):
        download()
    assert not TARGET.exists()
    publishers.serve("data.bin", later)
    assert download() == later
    assert int(publishers.calls[-1].headers["Range"][6:-1]) > 100_000


def test_a_run_killed_just_before_landing_starts_again(publishers):
    publishers.serve("data.bin", DATA)
    web.partial(TARGET).parent.mkdir()
    web._transfer(ADDRESS, web.partial(TARGET), None)
    assert download() == DATA


def test_a_server_that_cannot_resume_is_asked_for_the_whole(publishers):
    whole, cut = Reply(DATA, resumable=False), Reply(DATA, cut_after=200_000, resumable=False)
    publishers.serve("data.bin", whole, first=[cut])
    assert download() == DATA
    assert "Range" not in publishers.calls[-1].headers
    publishers.serve("data.bin", cut)
    with pytest.raises(web.Unavailable, match="cut off"):
        download()


def test_a_signed_redirect_loses_its_default_port_and_nothing_else(publishers):
    publishers.serve("data.bin", redirect("https://bucket.invalid:443/signed?Signature=a%2Fb%3D"))
    publishers.serve("bucket.invalid/signed?Signature=a%2Fb%3D", DATA)
    assert download() == DATA


@pytest.mark.parametrize(("to", "problem"), [(ADDRESS, "without end"), ("file:///x", "not a web address")])
def test_bad_redirects_are_refused(publishers, to, problem):
    publishers.serve("data.bin", redirect(to))
    with pytest.raises(web.Unavailable, match=problem):
        download()


def test_an_error_with_status_200_is_no_answer(publishers):
    errors = [{"error": {"code": 500}}, b"{errorMessage=[BadRequest]}", HTML]
    publishers.serve("data.bin", {"count": 3}, first=errors)
    assert web.get_json(ADDRESS) == {"count": 3}


def test_progress_is_shown(publishers, monkeypatch, capsys):
    monkeypatch.setattr(web, "PROGRESS_EVERY_S", 0)
    publishers.serve("data.bin", DATA * 4)
    download()
    assert "data.bin: 1 of 2 MB" in capsys.readouterr().err
