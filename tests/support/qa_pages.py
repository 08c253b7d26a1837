"""A QA page, run without a browser."""

import re
from importlib import import_module

from streamlit.testing.v1 import AppTest

from tests.support.qa_stores import QA


def _script(show, store, actor):
    from station.core.advice import on_a_page  # AppTest runs this function's source alone.

    with on_a_page():
        show(store, actor)


def page_app(name, store, query, actor=QA):
    """Not yet run."""
    module = import_module(f"ui.{name}" if "." in name else f"ui.qa.{name}")
    app = AppTest.from_function(_script, args=(module.show, store, actor), default_timeout=120)
    app.query_params.update(query)
    return app


def page_html(name, store, query):
    """Its findings and tables, and its buttons."""
    app = page_app(name, store, query).run()
    assert not app.exception, (name, query, app.exception[0].message, app.exception[0].stack_trace[-3:])
    return "".join(html.proto.body for html in app.get("html")), list(app.button)


def text_of(app):
    """What its findings and tables say, as one line."""
    html = " ".join(each.proto.body for each in app.get("html"))
    return " ".join(re.sub(r"<[^>]*>", " ", html).split())


def field(app, start):
    """The one field whose label starts so."""
    fields = (*app.text_input, *app.number_input, *app.date_input, *app.selectbox, *app.checkbox)
    (found,) = (each for each in fields if each.label.startswith(start))
    return found


def press(app, label, reason=None):
    (button,) = (each for each in app.button if each.label == label)
    for each in app.text_input:
        if (each.label, each.form_id) == ("Reason", button.form_id):
            each.set_value(reason)
    button.click().run()
    assert not app.exception, app.exception[0].message
    return app
