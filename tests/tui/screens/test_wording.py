"""Tests that the screens' behaviour never depends on the wording of a heading or a message."""

from tests.helpers import BELL, import_example
from tests.tui.driver import at_the_bench
from tui import colours, tables
from tui.widgets.listing import TablePage


async def test_a_list_colours_and_opens_jobs_whatever_its_headings_say(demo_home):
    number = import_example(demo_home, BELL)
    async with at_the_bench(demo_home) as me:
        rows = map(tables.job_cells, me.app.visitor.search.jobs())
        page = TablePage("…", list("abcdef"), rows)
        me.app.push_screen(page)
        await me.until("Enter Open")
        assert colours.STATES["measured"] in page._list.get_row_at(0)[1].style
        await me.press("enter")
        await me.until(f"{number}  To be checked")


async def test_a_users_own_text_is_not_taken_for_a_job_or_a_state(demo_home):
    async with at_the_bench(demo_home) as me:
        me.app.push_screen(TablePage("…", ["Number", "State"], [["B-01", "worn"]]))
        await me.until("B-01 +worn")
        assert "Enter" not in me.sees
