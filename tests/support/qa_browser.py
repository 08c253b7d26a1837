"""The QA pages in a browser."""

from playwright.sync_api import expect


def go_to(page, title):
    bar = page.get_by_role("navigation", name="App pages")
    expect(more := bar.get_by_role("button", name="More")).to_be_visible()
    if not (link := bar.get_by_role("link", name=title, exact=True)).count():
        more.click()
        link = page.get_by_role("menuitem", name=title, exact=True)
    link.click()
    expect(page.get_by_role("heading", name=title, exact=True)).to_be_visible()


def wait_until_drawn(page):
    """While a page is being redrawn, its old forms are still there."""
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def unfold(page, title):
    expect(summary := page.locator("summary").filter(has_text=title)).to_be_visible()
    wait_until_drawn(page)
    summary.click()


def decide(page, button, reason):
    wait_until_drawn(page)
    submit = page.get_by_role("button", name=button, exact=True)
    form = page.get_by_test_id("stForm").filter(has=submit)
    # An expander that is still unfolding moves its form under the pointer.
    page.wait_for_function(
        "[...document.querySelectorAll('details')].every((each) => !each.getAnimations().length)"
    )
    form.get_by_label("Your name").fill("QA lead")
    form.get_by_label("Reason").fill(reason)
    submit.click()


def downloaded(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return download.value.path()
