"""An answer as Jupyter shows it."""

from geoloc.model.answer import Answer
from geoloc.report.documents.answers import document
from geoloc.report.pages.templating import TEMPLATES
from geoloc.words import naming


def to_html(answer: Answer) -> str:
    """An answer's document as a fragment with no scripts. `explore()` gives its map."""
    with naming(answer._kept_presentation):
        return TEMPLATES.get_template("notebook.html").render(document=document(answer).in_words())
