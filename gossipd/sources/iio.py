"""The IIO drivers that depart from the kernel's rule of thousandths of a degree or a percent.

Kernels differ, since some of these have been corrected. So a chip's name only raises the
suspicion, and the size of its scale or value settles it.
"""

_SCALED_TO_WHOLE_UNITS = "as73211", "hdc100", "hdc3020", "hp206c", "hts221", "mpl3115"
_LARGEST_WHOLE_STEP = 0.1  # in thousandths, the finest of their steps is 1.5
_HIGHEST_KILOPASCALS = 200  # a BME680 measures from 30 to 110


def gives_whole_units(chip: str, channel: str, scale: float | None) -> bool:
    """Whether the channel, after its scale if it has one, is in °C or % already."""
    if chip == "bme680":
        return channel.startswith("in_humidityrelative")
    is_suspect = chip.startswith(_SCALED_TO_WHOLE_UNITS)
    is_climate = channel.startswith(("in_temp", "in_humidityrelative"))
    return is_suspect and is_climate and scale is not None and abs(scale) < _LARGEST_WHOLE_STEP


def gives_hectopascals(chip: str, channel: str, value: float) -> bool:
    return chip == "bme680" and channel.startswith("in_pressure") and value > _HIGHEST_KILOPASCALS


def adds_offset_last(chip: str) -> bool:
    return chip == "as73211"
