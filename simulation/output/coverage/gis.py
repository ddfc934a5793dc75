"""Cover for a GIS: GeoJSON (RFC 7946) and KML 2.2, with the same features. Both are cut at the antimeridian."""

import json
from collections.abc import Iterator
from html import escape
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import shapely
from shapely import MultiPolygon

from protocol.text import printable
from simulation.output.coverage import colours
from simulation.output.coverage.figures import TIMES_OVER, title_of
from simulation.planning.cover.footprint import for_a_gis
from simulation.planning.cover.survey import Cover, Survey

_FIELDS = {
    "kind": "string",
    "site": "string",
    "failed": "bool",
    "type": "string",
    "sensors": "int",
    "area_nmi2": "double",
    "flying_share": "double",
}


class _Feature(NamedTuple):
    name: str
    style: str
    properties: dict[str, object]
    shape: MultiPolygon


def geojson(survey: Survey, name: str) -> str:
    features = [
        {"type": "Feature", "properties": each.properties, "geometry": shapely.geometry.mapping(each.shape)}
        for each in _features(survey)
    ]
    about = {"scenario": name, "altitude_ft": survey.level.feet, "above_ground": survey.level.above_ground}
    return json.dumps({"type": "FeatureCollection", **about, "features": features}, separators=(",", ":")) + "\n"


def kml(survey: Survey, name: str) -> str:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    # A viewer shows a name as HTML, after the XML has been read.
    _add(document, "name", escape(printable(f"{name}: {title_of(survey)}"), quote=False))
    fills = {f"covered-{n}": colour for n, colour in enumerate(colours.COVERED, 1)} | {"lost": colours.LOST}
    for style, colour in (fills | {"site": colours.INK}).items():
        element, bgr = SubElement(document, "Style", id=style), colour[5:7] + colour[3:5] + colour[1:3]
        _add(element, "LineStyle/color", f"ff{bgr}")
        _add(element, "PolyStyle/color", f"{'70' if style in fills else '00'}{bgr}")
    schema = SubElement(document, "Schema", name="cover", id="cover")
    for field, kind in _FIELDS.items():
        SubElement(schema, "SimpleField", name=field, type=kind)
    for feature in _features(survey):
        placemark = SubElement(document, "Placemark")
        _add(placemark, "name", feature.name)
        _add(placemark, "styleUrl", f"#{feature.style}")
        data = SubElement(SubElement(placemark, "ExtendedData"), "SchemaData", schemaUrl="#cover")
        for field, value in feature.properties.items():
            if value is not None:
                SubElement(data, "SimpleData", name=field).text = str(int(value) if isinstance(value, bool) else value)
        if not feature.shape.is_empty:
            _add_polygons(SubElement(placemark, "MultiGeometry"), feature.shape)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _features(survey: Survey) -> Iterator[_Feature]:
    def feature(name: str, style: str, cover: Cover, **keys: object) -> _Feature:
        figures = {"area_nmi2": cover.area_nmi2, "flying_share": cover.flying_share}
        return _Feature(name, style, keys | figures, for_a_gis(cover.shape))

    for site in survey.sites:
        keys = {"kind": "site", "site": site.id, "failed": site.id in survey.failed, "type": site.type}
        yield feature(site.id, "site", survey.of_site[site.id], **keys)
    for sensors, (words, cover) in enumerate(zip(TIMES_OVER, survey.covered, strict=True), 1):
        yield feature(f"Seen by {words}", f"covered-{sensors}", cover, kind="covered", sensors=sensors)
    if survey.lost:
        yield feature("Lost", "lost", survey.lost, kind="lost")


def _add_polygons(parent: Element, shape: MultiPolygon) -> None:
    for polygon in shape.geoms:
        element = SubElement(parent, "Polygon")
        _add(element, "tessellate", "1")
        for index, ring in enumerate([polygon.exterior, *polygon.interiors]):
            corners = " ".join(f"{lon:.5f},{lat:.5f}" for lon, lat in shapely.get_coordinates(ring).tolist())
            _add(element, f"{'inner' if index else 'outer'}BoundaryIs/LinearRing/coordinates", corners)


def _add(parent: Element, path: str, text: str) -> None:
    for tag in path.split("/"):
        parent = SubElement(parent, tag)
    parent.text = text
