from pathlib import Path

import pytest
from playwright.sync_api import expect

import petri
from petri.monitor.sources import Journalled, Live, Seeded, Traced

expect.set_options(timeout=20_000)

FIRE = Path(__file__).parents[2] / "examples" / "firefighters.mallet"
ERRANDS = """(agent a)
(start a (main))
(ioper go (?to) (effects (at ?to)))
(ioper pick () (pre-cond (ripe ?fruit)) (effects (has ?fruit)))
(beliefs a (ripe fig) (ripe plum))
(plan main ()
  (process (go shop)
           (pick)
           (go home)))
"""


@pytest.fixture
def errands(page, serve):
    page.goto(serve(lambda: Seeded(petri.loads(ERRANDS, "mallet"), 0, None)).address)
    expect(page.locator("#position")).to_have_text("0 / 7")
    return page


def beliefs(page):
    return page.locator(".beliefs .fact:not(.lost)")


def node(page, text):
    return page.locator("g.node", has_text=text)


def test_step_and_step_back(errands):
    for _ in range(3):
        errands.click("#step")
    expect(errands.locator(".fact.gained")).to_have_text(["at(shop)"])
    expect(errands.locator(".line.current .number")).to_have_text("8")
    expect(node(errands, "(pick)")).to_contain_class("enabled")
    errands.keyboard.press("ArrowLeft")
    expect(beliefs(errands)).to_have_text(["ripe(fig)", "ripe(plum)"])
    expect(errands.locator("#log")).not_to_contain_text("go(shop)")
    errands.locator("#timeline").fill("7")
    expect(errands.locator("#status")).to_contain_text("succeeded")
    expect(errands.locator(".token")).to_have_attribute("data-place", "finished")


@pytest.mark.parametrize("fruit", ["fig", "plum"])
def test_a_click_fires_the_chosen_binding(errands, fruit):
    errands.locator("#timeline").fill("3")
    node(errands, "(pick)").click()
    expect(errands.locator(".line.selected .number")).to_have_text("8")
    errands.locator("#menu button", has_text=fruit).click()
    expect(errands.locator(".fact.gained")).to_have_text([f"has({fruit})"])
    errands.click("#last")
    expect(beliefs(errands)).to_have_text(["at(home)", "at(shop)", f"has({fruit})", "ripe(fig)", "ripe(plum)"])


def test_breakpoints_set_before_the_run_stop_it(errands):
    errands.locator(".number", has_text="7").click()
    errands.fill("#belief-break", "has(X)")
    errands.press("#belief-break", "Enter")
    node(errands, "(go home)").click()
    errands.get_by_text("Break here").click()
    errands.select_option("#speed", "100")
    for position, reason in [(3, "line 7"), (4, "has(X)"), (5, "(go home)"), (7, "succeeded")]:
        errands.click("#play")
        expect(errands.locator("#status")).to_contain_text(reason)
        expect(errands.locator("#position")).to_have_text(f"{position} / 7")


def test_the_query_box_asks_the_beliefs_of_the_moment(errands):
    errands.fill("#query", "at(Where)")
    errands.press("#query", "Enter")
    expect(errands.locator(".answers")).to_have_text("no")
    errands.click("#last")
    expect(errands.locator(".answers")).to_have_text("Where = home; Where = shop")


def test_search_fold_and_follow(page, serve):
    page.goto(serve(lambda: Seeded(petri.load(FIRE), 1, None)).address)
    page.click("#fold")
    expect(node(page, "(openHydrant)")).to_be_hidden()
    page.fill("#search", "openhyd")
    expect(node(page, "(openHydrant)")).to_be_in_viewport()
    expect(node(page, "choice: branch 1")).to_be_hidden()
    page.select_option("#follow", "chief")
    page.locator("#timeline").fill("13")
    expect(page.locator("[data-agent=chief] .waits")).to_contain_text("to finish (holdHose ?fire)")
    page.locator(".line", has_text="(priority 2)").locator("code").click()
    expect(node(page, "choice: branch 1")).to_contain_class("selected")


def test_a_counterexample_has_its_cycle_marked(page, serve):
    net = petri.loads(
        "(agent a) (start a (m)) (ioper spin ()) (plan m () (process (while (cond (true)) (spin))))", "mallet"
    )
    run = petri.check(net, "eventually succeeded").counterexample
    page.goto(serve(lambda: Traced(net, run.prefix, run.cycle)).address)
    expect(page.locator("#cycle")).to_be_visible()
    page.click("#last")
    expect(page.locator("#status")).to_contain_text("round again")
    expect(page.locator("#log li").nth(-2)).to_contain_text("again and again")
    node(page, "while").first.click()
    expect(page.locator("#menu")).not_to_contain_text("Fire")


def test_a_live_run_starts_on_play_and_its_past_can_be_viewed(page, serve, tmp_path):
    log, actions = tmp_path / "log", tmp_path / "acts.py"
    actions.write_text(
        f"import petri\n@petri.action\ndef go(ctx, to):\n    with open({str(log)!r}, 'a') as f: f.write(to)\n"
    )
    page.goto(serve(lambda: Live(petri.loads(ERRANDS, "mallet"), str(actions), 0, None)).address)
    expect(page.locator("#status")).to_have_text("live")
    assert not log.exists()
    page.click("#last")
    expect(page.locator("#status")).to_contain_text("succeeded")
    page.locator("#timeline").fill("3")
    expect(page.locator(".node.running")).to_have_count(1)
    page.click("#last")
    expect(page.locator("#status")).to_contain_text("succeeded")
    assert log.read_text() == "shophome"


def test_a_journal_opens_with_its_percepts(page, serve, tmp_path):
    net = petri.loads(ERRANDS, "mallet")
    result = petri.run(net, journal=tmp_path / "j.db", actions={"go": lambda ctx, to: ctx.tell(f"saw({to})")})
    page.goto(serve(lambda: Journalled(str(tmp_path / "j.db"), net)).address)
    expect(page.locator("#status")).to_have_text("journal")
    page.click("#last")
    expect(beliefs(page)).to_have_text(sorted(result.beliefs["a"]))


MARKUP = "</script><img/src=x>&$nonce"


def test_the_offline_file_needs_no_network_and_markup_stays_text(page, cli):
    Path("m.mallet").write_text(f"(agent <b>a) (start <b>a (say {MARKUP})) (ioper say (?x) (effects (said ?x)))")
    assert cli("monitor", "m.mallet", "-o", "m.html").exit_code == 0
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(Path("m.html").resolve().as_uri())
    expect(page.locator(".node.enabled")).to_contain_text(MARKUP)
    page.keyboard.press("End")
    expect(beliefs(page)).to_have_text([f"said({MARKUP})"])
    expect(page.locator(".agent .chip")).to_have_text("<b>a")
    assert page.locator("img, b").count() == 0
    assert {url.split(":")[0] for url in requests} <= {"file", "data"}


def test_without_the_token_the_page_shows_nothing_of_the_program(page, serve):
    page.goto(serve(lambda: Seeded(petri.load(FIRE), 0, None)).address.split("#")[0])
    expect(page.locator("#problem")).to_contain_text("token")
    assert "hoseAttack" not in page.content()
