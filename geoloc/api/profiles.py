"""Travel profiles, and their calibration to real trips."""

from os import PathLike
from typing import Any

from geoloc.errors import InputError
from geoloc.model.network import Network
from geoloc.model.profile import Profile
from geoloc.model.space import Space
from geoloc.options import checked


def calibrate(
    network: Network,
    trips: Any,
    *,
    column: str | None = None,
    crs: Any = None,
    name: str = "calibrated",
    one_way: bool = True,
    speed_column: str | None = None,
    time_column: str | None = None,
    speed_unit: str | None = None,
    time_unit: str | None = None,
    elevation: str | PathLike[str] | None = None,
    elevation_unit: str | None = None,
) -> Profile:
    """Fit a profile to real trips, such as a fire service's runs.

    Parameters
    ----------
    network
        The streets, read for the mode in which the trips were made.
    trips
        A file or a data frame with `from_lon`, `from_lat`, `to_lon`, `to_lat` and `minutes`, or usual other
        names such as `origin_lng` and `duration_s`. Rows with blanks and outliers are set aside, and counted.
    column
        The column of the trips' times, where it cannot be told by its name; or those of the moments of
        setting out and of arriving, as "enroute,on_scene".
    crs
        The coordinate system of the trips' ends, unless they are longitudes and latitudes.
    name
        What answers call the profile.
    one_way
        Whether the routes obey one-way streets. Turn it off for questions that will have no `direction`: the
        fitted speeds then make up for the detours.
    speed_column, time_column, speed_unit, time_unit
        The streets' own speeds or times, as in `locate`. Give the same to the questions.
    elevation, elevation_unit
        A raster of heights, for walks and rides, and their unit, as in `Profile`. The profile keeps both.

    Returns
    -------
    Profile
        It prints its values and its error on held-out trips, which are also in its `fit`. `plot` draws the
        observed times against the modelled ones, and `save` keeps the profile or that picture.

    Raises
    ------
    InputError
        If the table lacks a column, has fewer than ten usable trips, or seems to be in another unit.

    Examples
    --------
    >>> import geoloc, pandas
    >>> network, demand = geoloc.load_demo("drive")
    >>> ends = network.to_lonlat(network.xy)
    >>> trips = pandas.DataFrame({
    ...     "from_lon": ends[:12, 0], "from_lat": ends[:12, 1],
    ...     "to_lon": ends[-12:, 0], "to_lat": ends[-12:, 1],
    ...     "minutes": [3.1, 2.4, None, 4.0, 2.9, 3.3, 2.2, 3.8, 2.7, 3.5, 2.6, 3.0],
    ... })
    >>> geoloc.calibrate(network, trips).fit.set_aside["blank"]
    1
    """
    import numpy as np

    from geoloc.io.profiles.observed_trips import read_trips
    from geoloc.io.streets.travel_times import directed_minutes, edge_minutes
    from geoloc.problem.profile_fit import fit_profile

    if not isinstance(network, Space) or network.require_streets("Calibrating").xy is None:
        raise InputError("Calibrating needs streets with coordinates. Read them with geoloc.read_network.")
    one_way = checked("one_way", one_way)
    if elevation is None and elevation_unit is not None:
        raise InputError("`elevation_unit` is that of the raster in `elevation`. Give that too.")
    base = Profile(name=name, elevation=elevation, elevation_unit=elevation_unit)
    observed = read_trips(network, trips, column, crs)
    measure = directed_minutes if one_way else edge_minutes
    *rows, _ = measure(network, speed_column, time_column, speed_unit=speed_unit, time_unit=time_unit)
    minutes = np.array(rows)
    return fit_profile(network, observed, minutes, base, one_way=one_way)
