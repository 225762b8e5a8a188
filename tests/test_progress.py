from geoloc import progress
from geoloc.progress import Clock, pause_clocks, resume_clocks


def test_compiling_costs_a_search_none_of_its_time(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    monkeypatch.setattr(progress._Pauses, "seconds", 0.0)
    clock = Clock(10)
    for step in (pause_clocks, pause_clocks, resume_clocks, resume_clocks):
        now[0] += 4
        step()
    assert clock.remaining == 6
    now[0] += 6
    assert clock.expired
    assert clock.restart().remaining == 10


def test_progress_shows_only_after_a_while_and_then_seldom(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    clock = Clock()
    for now[0] in (1, 3, 4, 14):
        clock.report("working")
    assert capsys.readouterr() == ("", "[3 s] working\n[14 s] working\n")
