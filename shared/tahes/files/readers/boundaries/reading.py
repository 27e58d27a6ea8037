"""A file of boundaries, and the coverage of each area in it."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from tahes.errors import cause_of, printable
from tahes.files.formats.contents import contents_of
from tahes.files.formats.geojson import Feature, Layer
from tahes.files.problems import Problems
from tahes.files.readers.boundaries.names import AreaNames
from tahes.files.readers.zones.reading import areas_of, convert_to_degrees
from tahes.files.readers.zones.tables import polygons_in
from tahes.files.source import Readable, ReadOptions, load, refusal
from tahes.files.tables.cells import text_of
from tahes.files.tables.matching import Column
from tahes.files.tables.opening import header_in
from tahes.files.tables.schemas import BOUNDARIES, ZONES
from tahes.files.tables.table import Table
from tahes.files.tables.units import key_of
from tahes.market.areas import Geometry
from tahes.market.geography import ChannelFacts

ChannelT = TypeVar("ChannelT", bound=ChannelFacts)

_CHOICE = f"{BOUNDARIES.name}.area"


class Boundaries:
    """Only the shapes that are asked for are converted and checked."""

    def __init__(self, file: Readable, options: ReadOptions) -> None:
        self._options = options
        self.name, self._layer = _layer_in(file, options)
        records = [{**one.properties, "feature id": one.id} for one in self._layer.features]
        attribute = options.columns.get(_CHOICE)
        keys = dict.fromkeys(key for one in self._layer.features for key in one.properties)
        self._attributes = ", ".join(map(printable, list(keys)[:30]))
        if attribute and key_of(attribute) not in map(key_of, keys):
            cause = f"no attribute is named '{printable(attribute)}'; there are: {self._attributes}"
            raise refusal(self.name, cause)
        self._names = AreaNames(records, attribute)
        self._areas: dict[int, str] = {}
        self._coverages: dict[int, Geometry] = {}

    def coverage(self, area: str, *, name: str = "", code: str = "", state: str = "") -> Geometry:
        """Look up `name`, else `area`. `code` or `state` settles which of two namesakes is meant.

        Raises ValueError with the cause, if there is no such area or more than one.
        """
        numbers = self._features_of(name or area, code, state)
        if (other := self._areas.setdefault(numbers[0], area)) != area:
            # The limit on what one buyer holds in an area counts by its name.
            raise ValueError(
                f"'{printable(area)}' and '{printable(other)}' are one area: spell it in one way"
            )
        if numbers[0] not in self._coverages:
            self._coverages[numbers[0]] = self._shape(area, [self._layer.features[one] for one in numbers])
        return self._coverages[numbers[0]]

    def _features_of(self, area: str, code: str, state: str) -> list[int]:
        names, shown = self._names, printable(area)
        numbers = names.find(area)
        if state and names.has_states and not area.endswith(state) and not area.isdigit():
            numbers, shown = names.find(f"{area} {state}"), printable(f"{area}, {state}")
        if by_code := names.find(code):
            if numbers and not set(by_code) & set(numbers):
                raise ValueError(
                    f"the code {printable(code)} is that of {names.listed(by_code)}, not '{shown}'"
                )
            numbers = [one for one in by_code if one in numbers or not numbers]
        if not numbers:
            near = names.nearest(area)
            advice = f"if another attribute names the areas, give --column {_CHOICE}=HEADER"
            hint = f"did you mean {names.listed(near)}?" if near else advice
            raise ValueError(f"{self.name} has no area '{shown}'; {hint}")
        codes = {names.codes[one] for one in numbers}
        if numbers[1:] and (len(codes) > 1 or codes == {""}):  # Else they are one area's islands.
            raise ValueError(f"'{shown}' could be {names.listed(numbers)}; add its state, or write its code")
        return numbers

    def _shape(self, area: str, features: Sequence[Feature]) -> Geometry:
        shapes = [Feature(one.geometry() if callable(one.geometry) else one.geometry, {}) for one in features]
        convert_to_degrees(self.name, self._layer._replace(features=shapes), self._options)
        parts = [part for shape in shapes for part in areas_of(shape.geometry, lambda: None)]
        polygons: list[Any] = []
        for part in parts:
            rings = part.get("coordinates")
            polygons += rings if part.get("type") == "MultiPolygon" and isinstance(rings, list) else [rings]
        if not polygons:
            raise ValueError(f"in {self.name}, '{printable(area)}' is not a polygon")
        whole = parts[0] if len(parts) == 1 else {"type": "MultiPolygon", "coordinates": polygons}
        try:
            return TypeAdapter(Geometry).validate_python(whole)
        except ValidationError as error:
            raise ValueError(f"in {self.name}, '{printable(area)}': {cause_of(error.errors()[0])}") from None


def _layer_in(file: Readable, options: ReadOptions) -> tuple[str, Layer]:
    """A map, or a table with a column of polygons in well-known text."""
    contents = contents_of(load(file), options, BOUNDARIES.name)
    if isinstance(contents.value, Layer):
        return contents.name, contents.value
    plain = ReadOptions(sheet=options.sheet)
    header = header_in(contents, ZONES, plain)
    if "position" not in header.matches:
        raise refusal(
            contents.name, "boundaries are a map of polygons, such as GeoJSON or a zipped shapefile"
        )
    with Problems() as problems:
        table = Table(header, plain, problems)
        shapes = polygons_in(table, table.texts("position"))
    rows = zip(*(map(text_of, table.cells(Column(at))) for at in range(len(header.titles))), strict=True)
    records = (dict(zip(header.titles, row, strict=True)) for row in rows)
    return contents.name, Layer(list(map(Feature, shapes, records)))


def with_boundaries(
    channels: Mapping[str, ChannelT], file: Readable, options: ReadOptions | None = None
) -> dict[str, ChannelT]:
    """The channels that name an `area`, each with that area's boundary as its coverage.

    `file` is a map of polygons, such as the Census Bureau's counties. An area is a name or a code in it.
    """
    boundaries, found = Boundaries(file, options or ReadOptions()), {}
    with Problems() as problems:
        for id_, channel in channels.items():
            try:
                if channel.area is not None:
                    found[id_] = channel.model_copy(update={"coverage": boundaries.coverage(channel.area)})
            except ValueError as error:
                problems.add(f"channel '{printable(id_)}', area", str(error))
    if not found:
        raise refusal(boundaries.name, "no channel names an area, so there is nothing to give a boundary to")
    return found
