"""A paper's section on the standards."""

from collections.abc import Iterator
from dataclasses import replace

from geoloc.report.blocks import Group
from geoloc.report.documents.paper_maps import PaperMaps
from geoloc.report.text.options import Options
from geoloc.report.text.standard_rows import standards_table
from geoloc.words import capital


def standards(options: Options, _: PaperMaps) -> Iterator[Group]:
    """The passes and failures of every option, with today's beside them."""
    plans = {capital(each.called): each.result.standards or () for each in options.measured}
    if table := standards_table(plans, options.question):
        yield Group([replace(table, title="Which standards are met")], "Standards", "standards")
