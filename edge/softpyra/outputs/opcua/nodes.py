"""The address space: a folder for each kind of record and one for the status, with a variable for each field."""

import datetime as dt
from collections.abc import Iterator

from asyncua import Node, Server, ua

from softpyra.core.records import Fields
from softpyra.outputs.contract import VALUE_TO_USE, Feed, Latest, end_s, quality, unit_of

NAMESPACE = "urn:softpyra"
_UNITS_URI = "http://www.opcfoundation.org/UA/units/un/cefact"
_UNECE_CODES = {"W/m²": "D54", "°C": "CEL", "mm": "MMT", "%": "P1"}  # it has none for MJ/m² or kWh/m²
_FROM_THE_VALUE_TO_USE = ("irradiance_", "radiation_", "dhi_", "dni_", "poa_", "et0_")
_STATUS = ("pyranometer", "pyranometer_since", "pyranometer_size_pct", "clock", "disk", "port", "problems")
_TYPES = {"quality": ua.VariantType.UInt16, "timestamp": ua.VariantType.DateTime}


def _type_of(field: str) -> ua.VariantType:
    return _TYPES.get(field, ua.VariantType.Double if unit_of(field) else ua.VariantType.String)


def _unit(symbol: str) -> ua.EUInformation:
    unit_id = int.from_bytes(_UNECE_CODES[symbol].encode()) if symbol in _UNECE_CODES else -1
    return ua.EUInformation(_UNITS_URI, unit_id, ua.LocalizedText(symbol), ua.LocalizedText(symbol))


def _status_code(latest: Latest, field: str, has_pyranometer: bool) -> int:
    fields = latest.record.fields
    if fields.get(field) is None:
        return ua.StatusCodes.BadNoData
    if latest.stale:
        return ua.StatusCodes.UncertainLastUsableValue
    # Where there never was a pyranometer, the estimate is the sensor, and stands in for nothing.
    if has_pyranometer and fields["source"] == "estimated" and field.startswith(_FROM_THE_VALUE_TO_USE):
        return ua.StatusCodes.UncertainSubstituteValue
    if fields["source"] != "measured" and field.startswith("measured_"):
        return ua.StatusCodes.UncertainSensorNotAccurate
    return ua.StatusCodes.Good


def _data(field: str, value: object, code: int, time: dt.datetime | None) -> ua.DataValue:
    if isinstance(value, list):
        value = ("\n" if field == "problems" else " ").join(value)
    variant = ua.Variant() if value is None else ua.Variant(value, _type_of(field))
    return ua.DataValue(variant, ua.StatusCode(code), SourceTimestamp=time)


class Nodes:
    def __init__(self, server: Server, feed: Feed) -> None:
        self._server, self._feed = server, feed
        self._fields = {kind: [*feed.fields(kind), "quality"] for kind in VALUE_TO_USE}
        self._shown: dict[str, ua.DataValue] = {}

    async def add(self) -> None:
        self._index = await self._server.register_namespace(NAMESPACE)
        root = await self._server.nodes.objects.add_object(*self._names("softpyra"))
        await root.add_property(*self._names("station"), self._feed.id)
        for folder_name, fields in {**self._fields, "status": _STATUS}.items():
            folder = await root.add_folder(*self._names(folder_name))
            for field in fields:
                await self._add_variable(folder, f"{folder_name}.{field}", field)
        await self.update()

    def _names(self, path: str) -> tuple[ua.NodeId, ua.QualifiedName]:
        return ua.NodeId(path, self._index), ua.QualifiedName(path.rpartition(".")[2], self._index)

    async def _add_variable(self, folder: Node, path: str, field: str) -> None:
        blank = ua.Variant(ua.get_default_value(_type_of(field)), _type_of(field))
        node = await folder.add_variable(*self._names(path), blank)
        if symbol := unit_of(field):
            has_type = ua.ObjectIds.HasTypeDefinition
            await node.delete_reference(ua.ObjectIds.BaseDataVariableType, has_type)
            await node.add_reference(ua.ObjectIds.AnalogUnitType, has_type, bidirectional=False)
            units_id = ua.NodeId(f"{path}.EngineeringUnits", self._index)
            await node.add_property(units_id, ua.QualifiedName("EngineeringUnits", 0), _unit(symbol))

    async def update(self) -> None:
        status = self._feed.status()
        now = dt.datetime.fromtimestamp(self._feed.clock.now_s(), dt.UTC)
        for path, data in (*self._records(status), *self._health(status)):
            if data != self._shown.get(path):
                self._shown[path] = data
                stamped = ua.DataValue(data.Value, data.StatusCode, data.SourceTimestamp or now, now)
                await self._server.write_attribute_value(ua.NodeId(path, self._index), stamped)

    def _records(self, status: Fields) -> Iterator[tuple[str, ua.DataValue]]:
        for kind, fields in self._fields.items():
            latest = self._feed.latest(kind)
            end = latest and dt.datetime.fromtimestamp(end_s(latest.record, self._feed.site), dt.UTC)
            for field in fields:
                if field == "quality":
                    data = _data(field, quality(latest, VALUE_TO_USE[kind]), ua.StatusCodes.Good, None)
                elif latest is None:
                    data = _data(field, None, ua.StatusCodes.BadWaitingForInitialData, None)
                else:
                    code = _status_code(latest, field, status["pyranometer"]["state"] != "absent")
                    data = _data(field, end if field == "timestamp" else latest.record.fields.get(field), code, end)
                yield f"{kind}.{field}", data

    def _health(self, status: Fields) -> Iterator[tuple[str, ua.DataValue]]:
        sensor = status["pyranometer"]
        values = status | {
            "pyranometer": sensor["state"],
            "pyranometer_since": sensor["since"] or "",
            "pyranometer_size_pct": sensor["size_pct"] and float(sensor["size_pct"]),
        }
        for field in _STATUS:
            code = ua.StatusCodes.BadNoData if values[field] is None else ua.StatusCodes.Good
            yield f"status.{field}", _data(field, values[field], code, None)
