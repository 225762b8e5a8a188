"""Site a library in central Helsinki, and write a report that compares the objectives."""

import geoloc

network, demand = geoloc.load_demo()
library = geoloc.locate(network, demand, "median")
print(library)
print(geoloc.locate(network, demand, "median", existing=library.sites))

report = geoloc.compare(network, demand, radius=500, title="A library for central Helsinki")
report.save("library.html")
