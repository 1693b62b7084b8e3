"""The hardware that the models of one family share.

Noise figures and compression points are typical of each class of instrument, not specifications.
"""

from dataclasses import replace

from wirefield.sim.instruments.hardware import CISPR_WIDTHS_HZ, Hardware, widths

_FINE_WIDTHS = widths(1, 10e6, (1, 2, 3, 5))
FSV = Hardware(7e9, widths_hz=_FINE_WIDTHS, video_widths_hz=_FINE_WIDTHS, preset_points=691)
FSW = replace(FSV, points=(101, 100_001), preset_points=1001, attenuation_step_db=1)
ESR = replace(FSV, most_attenuation_db=75, noise_figure_db=16, compression_dbm=10)
FSP = Hardware(
    7e9,
    widths_hz=widths(10, 10e6),
    video_widths_hz=widths(1, 10e6),
    point_counts=(125, 251, 501, 1001, 2001, 4001, 8001),
    preset_points=501,
    sweep_time_s=(2.5e-3, 16000),
    attenuation_step_db=10,
    traces=3,
    compression_dbm=0,
)
FSU = replace(
    FSP,
    top_hz=8e9,
    widths_hz=widths(10, 20e6, (1, 2, 3, 5)),
    point_counts=(155, 313, 625, 1251, 1999, 2501, 5001, 10001, 20001, 30001),
    preset_points=625,
    most_attenuation_db=75,
    attenuation_step_db=5,
    compression_dbm=10,
)
FSL = Hardware(
    6e9,
    level_dbm=(-80, 20),
    widths_hz=widths(10, 10e6),
    video_widths_hz=widths(1, 10e6),
    preset_points=501,
    sweep_time_s=(2.5e-3, 16000),
    most_attenuation_db=50,
    traces=4,
    noise_figure_db=34,
    compression_dbm=0,
)
FPC = Hardware(
    3e9,
    widths_hz=widths(1, 3e6),
    points=(1183, 1183),
    preset_points=1183,
    sweep_time_s=(1e-3, 1000),
    most_attenuation_db=40,
    traces=2,
    noise_figure_db=28,
    compression_dbm=0,
)
ESCI = replace(
    ESR,
    top_hz=3e9,
    widths_hz=widths(10, 10e6),
    point_counts=FSP.point_counts,
    preset_points=501,
    traces=3,
    noise_figure_db=20,
)
ESU = replace(ESCI, top_hz=8e9, point_counts=FSU.point_counts, preset_points=625)
_E24_LOW = (1.0, 1.1, 1.2, 1.3, 1.5, 1.6, 1.8, 2.0, 2.2, 2.4, 2.7, 3.0)
_E24 = (*_E24_LOW, 3.3, 3.6, 3.9, 4.3, 4.7, 5.1, 5.6, 6.2, 6.8, 7.5, 8.2, 9.1)
_X_WIDTHS = (*widths(1, 3e6, _E24), 4e6, 5e6, 6e6, 8e6)
X_SERIES = Hardware(
    3.6e9,
    level_dbm=(-170, 30),
    widths_hz=_X_WIDTHS,
    video_widths_hz=(*_X_WIDTHS, 50e6),
    points=(1, 40001),
    sweep_time_s=(1e-3, 4000),
    most_attenuation_db=60,
    attenuation_step_db=2,
    compression_dbm=5,
)
SSA = Hardware(
    3.2e9,
    level_dbm=(-100, 30),
    least_span_hz=100,
    widths_hz=widths(10, 1e6),
    points=(751, 751),
    preset_points=751,
    sweep_time_s=(917e-6, 1000),
    most_attenuation_db=51,
    attenuation_step_db=1,
    traces=4,
    noise_figure_db=30,
    compression_dbm=-5,
)
DSA = replace(
    SSA,
    top_hz=1.5e9,
    level_dbm=(-100, 20),
    cispr_widths_hz=(200.0, 9e3, 120e3),
    points=(101, 3001),
    preset_points=601,
    sweep_time_s=(10e-3, 1500),
    most_attenuation_db=30,
    traces=3,
    noise_figure_db=42,
)
RSA = replace(
    DSA,
    top_hz=4.5e9,
    level_dbm=(-170, 30),
    widths_hz=widths(10, 3e6),
    cispr_widths_hz=CISPR_WIDTHS_HZ,
    video_widths_hz=widths(1, 10e6),
    points=(101, 10001),
    preset_points=801,
    sweep_time_s=(1e-3, 4000),
    most_attenuation_db=50,
    traces=6,
    noise_figure_db=31,
)
FIELDFOX_WIDTHS = widths(1, 2e6, (1, 1.5, 2, 3, 5, 7.5))
TINYSA = Hardware(
    5.3e9,
    widths_hz=(200.0, 1e3, 3e3, 10e3, 30e3, 100e3, 300e3, 600e3, 850e3),
    points=(1, 450),
    preset_points=450,
    sweep_time_s=(3e-3, 60),
    most_attenuation_db=31,
    attenuation_step_db=1,
    traces=1,
    noise_figure_db=27,
    compression_dbm=-1,
)
