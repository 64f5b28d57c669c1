"""What the reader is told, and what it gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pandas import DataFrame

from softpyra.channels import COMPANION


@dataclass(frozen=True)
class ReadOptions:
    """What a file cannot tell, or tells wrongly. Each wins over the file."""

    latitude_deg: float | None = None
    longitude_deg: float | None = None
    elevation_m: float | None = None
    utc_offset_h: float | None = None
    wind_height_m: float | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # our name -> the file's header, or "none"
    units: Mapping[str, str] = field(default_factory=dict)  # our name, or "temperature" -> unit
    date_format: str | None = None  # strftime codes, or dmy, mdy, ymd
    timezone: str | None = None  # an IANA zone, for stamps in clock time with summer time
    sheet: str | None = None
    stamps: str | None = None  # where in its interval a reading is stamped: start, middle or end
    companions: Sequence[str] = ()  # headers; each that is found becomes a channel
    keep_spare: bool = False  # whether to fill `History.spare`


@dataclass(frozen=True)
class History:
    """A station's past in the names and units of `channels.CHANNELS`; what is missing is NaN."""

    days: DataFrame | None = None  # by `date`, the day described; radiation is always `radiation_mj_m2`
    readings: DataFrame | None = None  # by `timestamp`, the end of the interval in standard time
    months: DataFrame | None = None  # by `month`, and `year` where it is known; means per day
    place: dict[str, float] = field(default_factory=dict)  # the known fields of `weather.Site`
    wind_height_m: float | None = None  # of `wind_m_s`, where the header or the layout states it
    sources: tuple[str, ...] = ()
    radiation_from: str | None = None  # the file that gave the radiation, where another gave the temperatures
    radiation_modelled: bool = False
    notes: tuple[str, ...] = ()  # what each column was taken for
    warnings: tuple[str, ...] = ()
    skipped: dict[str, int] = field(default_factory=dict)  # rows or cells left out, by reason
    spare: dict[str, DataFrame] = field(default_factory=dict)  # by unused header: each date's `mean` and `range`
    neighbours: Mapping[str, "History"] = field(default_factory=dict)  # by name

    @property
    def measures_days(self) -> bool:
        tables = (table for table in (self.readings, self.days) if table is not None)
        return any("radiation_mj_m2" in table or "irradiance_w_m2" in table for table in tables)

    @property
    def companions(self) -> list[str]:
        """Their channels."""
        tables = (table for table in (self.readings, self.days) if table is not None)
        return list(dict.fromkeys(name for table in tables for name in table if str(name).startswith(COMPANION)))  # type: ignore[misc]
