"""Site a noisy depot in central Helsinki, at least 60 m by air from any building."""

import shapely

import geoloc

network, demand = geoloc.load_demo("drive")
inner_city = shapely.box(24.939, 60.167, 24.951, 60.177)  # Without it, the site runs to the rim of the map.
depot = geoloc.locate(network, demand, "anticenter", within=inner_city, clearance=60)
print(depot)
depot.save("depot.html")
