from playwright.sync_api import expect

import percmetric as pm

SCRIPT = '"><script>alert(1)</script><img src=x onerror=alert(2)> é€'


def test_the_report_loads_nothing_and_keeps_text_as_text(new_page, tmp_path):
    birds = pm.load_example("penguins").rename(columns={"species": SCRIPT})
    found = pm.explore(birds.assign(**{"<b>kg": birds.body_mass_g / 1000}), top=3)
    found.save(path := tmp_path / "report.html")
    page, asked = new_page("about:blank", 360, 740), []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(path.as_uri())
    expect(page.locator("li")).to_have_count(3)
    expect(page.locator("li").first).to_contain_text(found.table.text[0])
    expect(page.locator("code")).to_have_text(found.code)
    expect(page.locator("body")).to_contain_text("body_mass_g and <b>kg say the same thing")
    assert SCRIPT in found.table.text[0]
    assert page.evaluate("[...document.images].map((i) => i.naturalWidth)") == [750] * 3
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert [url for url in asked if not url.startswith("data:")] == [path.as_uri()]
