"""The real trips that a travel profile is fitted to."""

from geoloc.options import values
from geoloc.options.option import Option, Topic

_CALIBRATE = ("calibrate",)

CALIBRATION = Topic(
    "calibration",
    (
        Option(
            "trips",
            values.FILE,
            _CALIBRATE,
            help="real trips, with from_lon, from_lat, to_lon, to_lat and minutes",
            words="table of real trips",
            required=True,
        ),
        Option(
            "column",
            values.NAME,
            _CALIBRATE,
            help="the column of the trips' times, or those of two moments, as LEFT,ARRIVED",
            words="column of the trips' times",
            name="trips_column",
        ),
        Option(
            "crs",
            values.CRS,
            _CALIBRATE,
            help="the CRS of the trips' ends, unless they are in degrees",
            words="coordinate system of the trips",
            name="trips_crs",
        ),
        Option(
            "one_way",
            values.SWITCH,
            _CALIBRATE,
            help="obey one-way streets; turn it off for questions that will ignore them",
            words="rule for one-way streets",
            default=True,
        ),
        Option(
            "elevation",
            values.FILE,
            _CALIBRATE,
            help="a raster of heights, for walks and rides",
            words="raster of heights",
        ),
        Option(
            "elevation_unit",
            values.NAME,
            _CALIBRATE,
            help="the unit of those heights, where it is in doubt: m, ft, dm, cm or mm",
            words="unit of the heights",
        ),
        Option(
            "name",
            values.NAME,
            _CALIBRATE,
            help="what answers call the profile",
            words="name of the profile",
            name="profile_name",
            default="calibrated",
        ),
    ),
    manual="[Travel times](travel-times.md#calibrating)",
)
