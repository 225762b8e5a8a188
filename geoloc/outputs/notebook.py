"""An answer as Jupyter shows it."""

from geoloc.outputs.pages.templating import TEMPLATES
from geoloc.outputs.wording.accounts import account
from geoloc.results.parts import Answer


def to_html(answer: Answer) -> str:
    """An answer's account and warnings as a fragment with no scripts. `explore()` gives its map."""
    return TEMPLATES.get_template("notebook.html").render(account=account(answer), warnings=answer.warnings)
