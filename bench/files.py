"""100,000 sites from CSV: tested against a regulator's zones, and in the layouts of registers."""

import csv
import math
import os
import random
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import tahes
from bench.report import Row, own_peak_mb
from tahes.files import ReadOptions, Source, read_exclusions
from tahes.market.areas import Circle, polygons_of, vertex_count
from tahes.market.market import geography_of
from tahes.radio.layout.build import build_layout

SITES = 100_000
TARGET_S = 10
REAL_ZONES = "GB_Part90_EZ.kml"
CHANNELS = "id,seller,ask,frequency_mhz,bandwidth_mhz\n" + "".join(
    f"c{number},seller{number},1000.00,{3555 + 10 * number},10\n" for number in range(15)
)


def run() -> Iterator[Row]:
    rng = random.Random(0)
    with tempfile.TemporaryDirectory() as name:
        sites, channels = Path(name, "sites.csv"), Path(name, "channels.csv")
        zones = Path(os.environ.get("TAHES_BENCH_MARKETS", name), REAL_ZONES)
        kind = f"the zones of {REAL_ZONES}"
        if not zones.exists():
            zones, kind = Path(name, "zones.kml"), "synthetic zones"
            zones.write_text(_synthetic_zones(rng))
        channels.write_text(CHANNELS)
        sites.write_text(_sites(rng, read_exclusions(zones)))

        started = time.perf_counter()
        with sites.open(newline="") as file:
            list(csv.DictReader(file))
        bare_s = time.perf_counter() - started

        started, cpu_started = time.perf_counter(), time.process_time()
        propagation = tahes.Propagation(model="umi", threshold_dbm=-96)
        market = tahes.read_tables(sites=sites, channels=channels, exclusions=zones, propagation=propagation)
        read_s = time.perf_counter() - started
        layout = build_layout(geography_of(market))
        total_s, cpu_s = time.perf_counter() - started, time.process_time() - cpu_started

    stopped = int(layout.closed_by.any(axis=0).sum())
    vertices = sum(vertex_count(zone.geometry) for zone in market.exclusions)
    yield Row(
        f"{SITES:,} synthetic sites from CSV, tested against {kind} ({len(market.exclusions)} zones, "
        f"{vertices:,} vertices, {stopped:,} sites inside), with conflict graphs",
        f"{total_s:.1f} s, of which {read_s:.1f} s reading ({cpu_s:.1f} s of CPU)",
        f"{bare_s:.2f} s for `csv.DictReader` alone",
        f"{TARGET_S} s",
        total_s < TARGET_S and stopped > 0,
        own_peak_mb(),
    )
    yield from _layouts(rng)


def _layouts(rng: random.Random) -> Iterator[Row]:
    def split(degrees: float) -> str:
        minutes, seconds = divmod(round(abs(degrees) * 36_000), 600)
        return f"{minutes // 60},{minutes % 60},{seconds / 10}"

    def reading_s(header: str, cells: Iterable[str], crs: str | None = None) -> float:
        rows = "".join(f"s{number},buyer{number % 500},9,{row}\n" for number, row in enumerate(cells))
        source, times = Source("sites", f"id,buyer,bid,{header}\n{rows}".encode()), []
        for _ in range(2):
            started = time.process_time()
            tahes.read_tables(sites=source, channels=channels, options=ReadOptions(crs=crs))
            times.append(time.process_time() - started)
        return min(times)

    channels = Source("channels", b"id,seller,ask,range_m\nc1,s,1,500")
    places = [(rng.uniform(51, 55), rng.uniform(-4, -1)) for _ in range(SITES)]
    plain_s = reading_s("lat,lon", (f"{lat:.6f},{lon:.6f}" for lat, lon in places))
    parts = "lat_deg,lat_min,lat_sec,lat_dir,lon_deg,lon_min,lon_sec,lon_dir"
    in_a_grid = (f"{rng.uniform(2e5, 5e5):.1f},{rng.uniform(1e5, 6e5):.1f}" for _ in places)
    for layout, seconds in {
        "split degrees": reading_s(parts, (f"{split(lat)},N,{split(lon)},W" for lat, lon in places)),
        "the British National Grid": reading_s("easting,northing", in_a_grid, "EPSG:27700"),
    }.items():
        yield Row(
            f"Reading {SITES:,} synthetic sites in {layout}",
            f"{seconds:.2f} s of CPU, {seconds / plain_s:.1f} times the baseline",
            f"{plain_s:.2f} s in decimal degrees",
            "2 times",
            seconds <= 2 * plain_s,
        )


def _synthetic_zones(rng: random.Random, zones: int = 34, vertices: int = 490) -> str:
    placemarks = []
    for number in range(zones):
        lon, lat = rng.uniform(-122, -75), rng.uniform(30, 47)
        angles = (math.tau * step / vertices for step in range(vertices))
        ring = " ".join(
            f"{lon + radius * math.cos(angle)},{lat + radius * math.sin(angle)},0"
            for angle in angles
            for radius in [0.3 + 0.05 * math.sin(9 * angle)]
        )
        placemarks.append(
            f"<Placemark><name>Zone {number}</name><ExtendedData>"
            '<Data name="freqRangeMhz"><value>3550-3650</value></Data></ExtendedData>'
            f"<Polygon><outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></LinearRing>"
            "</outerBoundaryIs></Polygon></Placemark>"
        )
    return f"<kml><Document>{''.join(placemarks)}</Document></kml>"


def _sites(rng: random.Random, zones: list[tahes.Exclusion]) -> str:
    """Half lie near a zone's edge, where a bounding box cannot settle the question."""
    shapes = [zone.geometry for zone in zones if not isinstance(zone.geometry, Circle)]
    corners = [corner for shape in shapes for rings in polygons_of(shape) for corner in rings[0]]
    lines = ["id,buyer,latitude,longitude,eirp_dbm,bid"]
    for number in range(SITES):
        lon, lat = rng.choice(corners) if number % 2 else (rng.uniform(-122, -75), rng.uniform(30, 47))
        place = f"{rng.gauss(lat, 0.1):.6f},{rng.gauss(lon, 0.1):.6f}"
        lines.append(
            f"s{number},buyer{number % 500},{place},{rng.choice((24, 30))},{rng.uniform(5, 500):.2f}"
        )
    return "\n".join(lines)
