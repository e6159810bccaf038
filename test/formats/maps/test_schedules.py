import json

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import Period, PlannerError
from gp_trajectory_planner.formats.maps.options import MapOptions
from gp_trajectory_planner.formats.maps.preparation import prepare
from gp_trajectory_planner.formats.maps.rules import Rule, Rules
from map_files import FORMATS, PLOT, feature, in_format, load, said, write_geojson, write_json

FROM, UNTIL = "2027-05-01T12:00:00Z", "2027-05-01T16:30:00.5+02:00"
WINDOW = {"active_from": FROM, "active_until": UNTIL}
DATES = {"startDateTime": FROM, "endDateTime": "2028-01-01T00:00:00.00Z"}
EVENINGS = {"day": ["SAT", "SUN"], "startTime": "17:00:00.00Z", "endTime": "23:59:59.00Z"}
WEEKENDS = Period(
    *DATES.values(), daily_from="17:00Z", daily_until="23:59:59Z", days=["SAT", "SUN"]
)


def hours(loaded):
    return [tuple(zone.hours) for zone in loaded.airspace.zones]


def ed269(folder, periods):
    volume = {"horizontalProjection": shapely.geometry.mapping(PLOT)}
    zone = {"identifier": "z", "applicability": periods, "geometry": [volume]}
    return write_json(folder / "ed269.json", {"features": [zone]})


def ed318(folder, periods):
    fields = {"identifier": "z", "country": "CHE", "variant": "COMMON"}
    return write_geojson(folder / "ed318.json", feature(PLOT, fields, limitedApplicability=periods))


def table(folder, periods):
    return in_format(folder, ".gpkg", {"applicability": json.dumps(periods)})


@pytest.mark.parametrize("ending", [*FORMATS, ".osm"])
def test_every_format_has_active_from_and_active_until(tmp_path, ending):
    file = in_format(tmp_path, ending, WINDOW)
    assert hours(load(file)) == [(Period(FROM, UNTIL),)]
    assert load(file).airspace.zones[0].active_from.isoformat() == "2027-05-01T12:00:00+00:00"
    assert said(load(file), "always active without a departure")
    assert not said(load(file, timed=True), "always active")


def test_a_geopackages_datetime_column_keeps_its_time_zone(tmp_path):
    import pyogrio

    file = tmp_path / "map.gpkg"
    pyogrio.raw.write(
        str(file),
        np.array([PLOT.wkb], dtype=object),
        [np.array(["2027-05-01T12:00:00"], "datetime64[ms]")],
        ["active_until"],
        crs="EPSG:4326",
        geometry_type="Polygon",
        gdal_tz_offsets={"active_until": np.array([100])},  # GDAL's code for UTC
    )
    assert hours(load(file, timed=True)) == [(Period(None, FROM),)]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"active_from": "2027-05-01T12:00:00"}, "active_from .* no time zone"),
        ({"Active Until": "2027-05-01"}, "active_until .* no time zone"),
        ({"activeFrom": 1809172800}, "not an ISO 8601 time"),
        ({"active_from": UNTIL, "active_until": FROM}, "ends at .* before it begins"),
    ],
)
def test_faulty_hours_are_refused_when_they_would_count(tmp_path, fields, words):
    file = in_format(tmp_path, ".geojson", fields | {"name": "fair"})
    with pytest.raises(PlannerError, match=f"'fair'.*{words}"):
        load(file, timed=True)
    assert hours(load(file)) == [()]
    assert said(load(file), "faulty hours")


@pytest.mark.parametrize("write", [ed269, ed318, table])
@pytest.mark.parametrize(
    ("periods", "expected"),
    [
        ([DATES | {"permanent": "NO", "schedule": [EVENINGS]}], [WEEKENDS]),
        ([DATES | {"dailyPeriod": EVENINGS}], [WEEKENDS]),
        ([DATES | {"schedule": [EVENINGS | {"day": "Sat-Sun"}]}], [WEEKENDS]),
        ([DATES | {"schedule": [EVENINGS | {"day": "Saturday, Sunday"}]}], [WEEKENDS]),
        ([DATES, {"endDateTime": UNTIL}], [Period(*DATES.values()), Period(None, UNTIL)]),
        (
            [{"schedule": [{"day": ["ANY"], "startTime": "22:00+02:00", "endTime": "06:00Z"}]}],
            [Period(daily_from="22:00+02:00", daily_until="06:00Z")],
        ),
        ([DATES, {"permanent": "YES"}], []),
        ([DATES | {"permanent": "YES"}], []),
        ([DATES, {"permanent": "NO", "startDateTime": ""}], []),
        ([], []),
    ],
)
def test_an_authoritys_periods_and_schedules_are_read(tmp_path, write, periods, expected):
    loaded = load(write(tmp_path, periods), timed=True)
    assert hours(loaded) == [tuple(expected)]
    assert not said(loaded, "always active")


@pytest.mark.parametrize(
    "period",
    [
        {"schedule": [{"day": ["ANY"], "startEvent": "SR", "endEvent": "SS"}]},
        {"schedule": [EVENINGS | {"day": ["HOL"]}]},
        {"schedule": [EVENINGS | {"startTime": "17:00"}]},
        {"schedule": [{"day": ["MON"]}]},
        {"schedule": "see NOTAM"},
        {"startDateTime": UNTIL, "endDateTime": FROM},
        "weekends",
    ],
)
def test_a_schedule_that_cannot_be_read_is_always_active(tmp_path, period):
    loaded = load(ed269(tmp_path, [DATES, period]), timed=True)
    assert hours(loaded) == [()]
    assert said(loaded, "schedule cannot be read")


@pytest.mark.parametrize(
    "text", ["2027/05/01 14:00:00+02", "2027-05-01 14:00 +0200", "2027-05-01T12:00Z[Europe/Paris]"]
)
def test_a_time_is_read_as_programs_write_it(tmp_path, text):
    loaded = load(in_format(tmp_path, ".geojson", {"active_from": text}), timed=True)
    assert hours(loaded) == [(Period(FROM),)]


@pytest.mark.parametrize(
    ("begin", "end", "blank"),
    [
        (FROM, FROM, True),
        (None, "1970-01-01T00:00:00Z", True),
        (None, "1899-12-30T00:00:00Z", True),
        ("9999-12-31T00:00:00Z", None, True),
        (None, "1970-01-01T00:02:00Z", False),  # by a simulator's clock
    ],
)
def test_a_databases_blank_time_does_not_switch_a_zone_off(tmp_path, begin, end, blank):
    fields = {"active_from": begin, "active_until": end}
    loaded = load(in_format(tmp_path, ".geojson", fields), timed=True)
    assert hours(loaded) == [() if blank else (Period(begin, end),)]
    assert said(loaded, "always active") == blank


def test_daily_hours_in_two_time_zones_may_last_over_a_day():
    period = Period(daily_from="01:00+12:00", daily_until="23:00-10:00", days=["THU"])
    assert list(period.windows(0, 1)) == [(-11 * 3600, 33 * 3600)]


def test_a_prepared_map_keeps_hours_and_merges_only_zones_that_share_them(tmp_path):
    weekends = [DATES | {"schedule": [EVENINGS]}, DATES]
    kinds = [{}, WINDOW, WINDOW, {"limitedApplicability": weekends}]
    file = write_geojson(tmp_path / "in.geojson", *(feature(PLOT, k, use="fair") for k in kinds))
    rules = Rules(rules=(Rule(name="fairs", tags={"use": frozenset(["fair"])}),))
    out = tmp_path / "out.geojson"
    out.write_text(prepare([file], rules, MapOptions()).as_geojson())
    assert hours(load(out)) == [(), (Period(FROM, UNTIL),), (WEEKENDS, Period(*DATES.values()))]
