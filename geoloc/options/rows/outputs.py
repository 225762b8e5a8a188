"""Where the command sends an answer. Each command lists those of them that no function takes."""

from geoloc.options import values
from geoloc.options.option import Option, Topic
from geoloc.options.rows.functions import BY_NEIGHBOURHOOD
from geoloc.options.values import MenuItem

JSON = Option(
    "json", values.SWITCH, (), help="print JSON instead of the summary", words="JSON", default=False
)
MAP = Option(
    "map",
    values.text("FILE.html"),
    (),
    help="write a map that opens with no network; also .png, .svg or .pdf",
    words="map",
)
REPORT = Option(
    "report", values.text("FILE.html"), (), help="write the report; also .pdf or .docx", words="report"
)
OUT = Option(
    "out",
    values.Value("FILE", repeats=True),
    (),
    help="write .html, .pdf, .docx, .gpkg, .geojson, .shp, .kml, .csv, .json, .png or .svg; may be repeated",
    words="output file",
)
ASSIGNMENTS = Option(
    "assignments",
    values.text("FILE"),
    (),
    help="write who goes where: .csv, .gpkg, .geojson, .shp or .kml",
    words="table of who goes where",
)
TILES = Option(
    "tiles",
    values.NAME,
    (),
    help="a background for the map, which then needs the network",
    words="background map",
)
TITLE = Option(
    "title", values.text("TEXT"), ("compare",), help="the heading of each page and picture", words="title"
)
UNITS = Option(
    "report_units",
    values.choice(MenuItem("metric", "Metres"), MenuItem("imperial", "Miles and feet")),
    (),
    help="the units of summaries, pages, papers and pictures; --units imperial is the same",
    words="units of the report",
)
PAGE_SIZE = Option(
    "page_size",
    values.choice(
        MenuItem("a4", "A4"), MenuItem("letter", "Letter"), synonyms={"A4": "a4", "Letter": "letter"}
    ),
    (),
    help="the paper of a .pdf or .docx (a4, or letter with imperial units)",
    words="size of the paper",
)
TEXT = Option(
    "text",
    values.file("FILE.md"),
    (),
    help="your own sections, in Markdown; a study keeps them",
    words="own text",
)
AUTHOR = Option("author", values.text("TEXT"), (), help="whom a paper names as its author", words="author")
SITE_NOUN = Option(
    "site_noun",
    values.text("WORD"),
    (),
    help="what is sited, in the singular, such as station; --for sets it too",
    words="word for a site",
)
PEOPLE_NOUN = Option(
    "people_noun",
    values.text("WORD"),
    (),
    help="who is served, in the plural, such as pupils",
    words="word for the people",
)
CURRENCY = Option(
    "currency", values.text("SIGN"), (), help="that of the costs, such as $ or EUR", words="currency"
)
BY = Option(
    "by",
    values.file("FILE"),
    BY_NEIGHBOURHOOD,
    help="give the people and the trips of each neighbourhood among these polygons",
    words="neighbourhoods",
    label="Neighbourhoods",
    hint="Polygons. Each gets figures of its own.",
)

PRESENTATION = (TILES, TITLE, UNITS, PAGE_SIZE, TEXT, AUTHOR, SITE_NOUN, PEOPLE_NOUN, CURRENCY)
"""The keywords of `save`."""
USUAL = (JSON, MAP, OUT, *PRESENTATION)
"""The outputs of any answer."""

OUTPUTS = Topic(
    "outputs",
    (
        JSON,
        MAP,
        REPORT,
        OUT,
        ASSIGNMENTS,
        *PRESENTATION,
        BY,
    ),
    manual="[Outputs](outputs.md), [Who goes where](groups.md#who-goes-where)",
)
