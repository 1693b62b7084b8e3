"""Ready-made sites, as the commented TOML that a user would write."""

from collections.abc import Mapping
from typing import Any

from wirefield.core.config import parse_toml, validate
from wirefield.core.errors import InputError, suggestion
from wirefield.sim.site import Site

_HEAD = """\
# A simulated site: {story}
seed = 0  # another seed is another house
environment = "{environment}"  # man-made noise: city, residential, rural or quiet rural
noise_rise = "{noise_rise} dB"  # added to that noise
network_gain = "{network_gain} dB"  # added to everything that the network emits
"""

_BROADCASTERS = """
# Short wave comes by the ionosphere, and fades.
broadcasters = [
    { frequency = "77.5 kHz", level = "58 dBµV/m" },
    { frequency = "198 kHz", level = "66 dBµV/m" },
    { frequency = "909 kHz", level = "70 dBµV/m" },
    { frequency = "6.07 MHz", level = "52 dBµV/m", fading = "8 dB", fading_period = "45 s" },
    { frequency = "9.61 MHz", level = "55 dBµV/m", fading = "10 dB", fading_period = "70 s" },
    { frequency = "11.78 MHz", level = "46 dBµV/m", fading = "10 dB", fading_period = "30 s" },
    { frequency = "15.31 MHz", level = "44 dBµV/m", fading = "12 dB", fading_period = "50 s" },
    { frequency = "89.1 MHz", level = "58 dBµV/m", polarisation = "horizontal" },
    { frequency = "98.5 MHz", level = "62 dBµV/m" },
    { frequency = "104.9 MHz", level = "54 dBµV/m" },
    { frequency = "222.064 MHz", level = "52 dBµV/m", bandwidth = "1.536 MHz" },
    { frequency = "562 MHz", level = "56 dBµV/m", bandwidth = "7.6 MHz" },
]

[clicks]  # a thermostat next door
interval = "5 min"
"""

_MODEM = """
[house]
balance = "{balance} dB"  # common-mode current under differential; the less, the more it radiates

[[modems]]
standard = "{standard}"  # homeplug-av, g.hn-50 or g.hn-100
density = "{density} dBm/Hz"
duty = 0.8  # the share of the time that it sends during a transfer
"""

_ACCESS = """
[line]  # overhead, with the same modem on it
balance = "{balance} dB"

[transformer]  # pad-mounted, likewise
balance = "{balance} dB"
"""

_SURVEYED = """
[house]
balance = "38 dB"  # common-mode current under differential; the less, the more it radiates
spread = "4 dB"  # of that balance, from one seed's house to the next
wall_loss = "3 dB"
outlets = [  # without a modem; conversion is their common mode over the modem's
    { name = "ground floor", loss = "8 dB", conversion = "4 dB" },
    { name = "upper floor", loss = "15 dB", conversion = "12 dB" },
]

[[modems]]
name = "HomePlug AV"

[[modems]]
name = "G.hn"
standard = "g.hn-100"
density = "-58 dBm/Hz"

# [neighbour]  # modems next door, which rule a house out of a survey
# gap = "3 m"
"""

_CLOCK = """
[[carriers]]  # the modem's clock
frequency = "{frequency} MHz"
level = "{level} dBµV/m"  # at its highest, 3 m from the front wall
"""

_EQUIPMENT = """
[equipment]  # the modem on a bench or a turntable
balance = "46 dB"  # common-mode current on its cables, under the differential
converter = { frequency = "190 kHz", level = "49 dB" }  # its power supply at an AMN, over 1 µV
clock = { frequency = "75 MHz", level = "14 dB" }  # the current on its cables, over 1 µA
"""

_BENCH_MODEM = """
[[modems]]
name = "{name}"
standard = "{standard}"
density = "{density} dBm/Hz"
beacon_period = "25 ms"
beacons = {beacons}  # when idle
"""

_NOTCHED = """
[[modems]]
density = "-52 dBm/Hz"
notches = [  # HomePlug AV's own are 30 dB deep; these are deeper
    { start = "1.8 MHz", stop = "2.09 MHz", depth = "36 dB" },
    { start = "3.4 MHz", stop = "4.09 MHz", depth = "38 dB" },
    { start = "6.89 MHz", stop = "7.39 MHz", depth = "42 dB" },
    { start = "13.9 MHz", stop = "14.45 MHz", depth = "70 dB" },
]
"""

_CHARGER = """
[charger]
frequency = "127.7 kHz"
level = "25 dBµA/m"  # the fundamental, 3 m away
wander = "8 Hz"
hops = ["126.9 kHz", "129.2 kHz"]  # as the load changes
hop_interval = "70 s"
"""


def _head(story: str, environment: str, noise_rise: int = 0, network_gain: int = 0) -> str:
    return _HEAD.format(
        story=story, environment=environment, noise_rise=noise_rise, network_gain=network_gain
    )


PRESETS: Mapping[str, str] = {
    "typical": _head("modems in a house, over NB 30 in parts of the HF band.", "residential")
    + _BROADCASTERS
    + _MODEM.format(balance=47, density=-60, standard="homeplug-av")
    + _CLOCK.format(frequency=75, level=24),
    "loud": _head("badly balanced wiring, far over NB 30, above 30 MHz too.", "residential")
    + _BROADCASTERS
    + _MODEM.format(balance=20, density=-55, standard="g.hn-100")
    + _CLOCK.format(frequency=200, level=45)
    + _ACCESS.format(balance=6),
    "house": _head("a house with two pairs of modems, to be tried in turn.", "residential")
    + _BROADCASTERS
    + _SURVEYED,
    "clocks": _head("a modem whose clock's harmonics radiate at VHF.", "quiet rural")
    + _MODEM.format(balance=47, density=-60, standard="homeplug-av")
    + _CLOCK.format(frequency=125, level=29)
    + _CLOCK.format(frequency=175, level=20)
    + _CLOCK.format(frequency=200, level=31),
    "bench": _head("a modem on a test bench, silent when idle.", "quiet rural")
    + _EQUIPMENT
    + _BENCH_MODEM.format(name="modem", standard="homeplug-av", density=-60, beacons="false"),
    "test-site": _head("a modem on a turntable, far from any transmitter.", "quiet rural")
    + _EQUIPMENT
    + _BENCH_MODEM.format(name="modem", standard="g.hn-100", density=-55, beacons="true"),
    "two-modems": _head("two makes of modem on a test bench.", "quiet rural")
    + _BENCH_MODEM.format(name="HomePlug AV", standard="homeplug-av", density=-55, beacons="true")
    + _BENCH_MODEM.format(name="G.hn", standard="g.hn-100", density=-58, beacons="true"),
    "notched": _head("a modem on a test bench, with notches of several depths.", "quiet rural")
    + _NOTCHED,
    "charger": _head("an inductive phone charger, and no modems.", "residential")
    + "modems = []\n"
    + _BROADCASTERS
    + _CHARGER,
    "quiet": _head("modems turned well down, far from any transmitter.", "quiet rural", 0, -30)
    + _MODEM.format(balance=45, density=-60, standard="homeplug-av"),
    "masked": _head("noise over NB 30 hides whatever the network emits.", "city", 35)
    + _BROADCASTERS
    + _MODEM.format(balance=45, density=-60, standard="homeplug-av"),
}
"""The ready-made sites by name, each as the text of its `site.toml`."""


def site_preset(name: str, seed: int = 0, **changes: Any) -> Site:
    """A preset, with keys replaced as a file would give them: `network_gain="10 dB"`."""
    if name not in PRESETS:
        raise InputError(f"there is no simulated site '{name}'. {suggestion(name, PRESETS)}")
    source = f"the site '{name}'"
    return validate(Site, parse_toml(PRESETS[name], source) | {"seed": seed} | changes, source)
