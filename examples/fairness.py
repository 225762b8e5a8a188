"""Trade the average walk against the longest, with people spread along the streets."""

import geoloc

network, demand = geoloc.load_demo(on="edges")
curve = geoloc.tradeoff(network, demand)
print(curve)
print(geoloc.locate(network, demand, "variance"))
curve.save("tradeoff.html")
