"""Lay a greenway of 1.2 km through central Helsinki, as near to everyone as possible."""

import geoloc

network, demand = geoloc.load_demo()
greenway = geoloc.locate_path(network, demand, "median", max_length=1200)
print(greenway)
greenway.save("greenway.html")
greenway.save("greenway.geojson")
