"""Lay a greenway of 1.2 km from Helsinki's railway station, off the main roads and near to everyone."""

import geoloc

network, demand = geoloc.load_demo()
greenway = geoloc.locate_path(
    network,
    demand,
    "median",
    max_length=1200,
    start=(24.9414, 60.1703),
    along="highway NOT IN ('primary', 'secondary', 'steps')",
    max_detour=1.3,
    time_limit=5,
)
print(greenway)
greenway.save("greenway.html")
greenway.save("greenway.geojson")
