from covdash.callbacks.pages import pages


def test_no_two_panels_share_an_id():
    firsts = {}
    panels = [panel for page in pages().values() for panel in page.panels()]
    assert [p.id for p in panels if firsts.setdefault(p.id, p).draw is not p.draw] == []
