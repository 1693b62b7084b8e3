"""Which driver serves which instrument."""

import re
from collections.abc import Iterator
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import TypeGuard

from wirefield.core.errors import InputError, suggestion
from wirefield.core.readings import Identity
from wirefield.core.scripts import run_script
from wirefield.instruments.analysers.capabilities import Capabilities
from wirefield.instruments.config import names_a_file
from wirefield.instruments.drivers.anritsu import Anritsu
from wirefield.instruments.drivers.driver import Driver
from wirefield.instruments.drivers.fieldfox import FieldFox
from wirefield.instruments.drivers.keysight import KeysightX
from wirefield.instruments.drivers.rigol import Rigol, RigolRealTime
from wirefield.instruments.drivers.rohde_schwarz import RohdeSchwarz
from wirefield.instruments.drivers.rs_compact import RohdeSchwarzCompact
from wirefield.instruments.drivers.rs_receiver import RohdeSchwarzReceiver
from wirefield.instruments.drivers.siglent import Siglent
from wirefield.instruments.drivers.swept import SweptDriver
from wirefield.instruments.drivers.tinysa import TinySA
from wirefield.instruments.oscilloscopes.driver import ScopeDriver
from wirefield.instruments.oscilloscopes.families import SCOPES, SIMULATED_RECORDS_S

ENTRY_POINT_GROUP = "wirefield.drivers"
BUILT_IN: tuple[type[Driver], ...] = (
    RohdeSchwarz,
    RohdeSchwarzReceiver,
    RohdeSchwarzCompact,
    KeysightX,
    FieldFox,
    Siglent,
    Rigol,
    RigolRealTime,
    Anritsu,
    TinySA,
)

_NEAREST: dict[str, type[Driver]] = {
    r"(Rohde|R&S|Hameg)[^,]*,(ES|EPL)": RohdeSchwarzReceiver,
    r"(Rohde|R&S|Hameg)[^,]*,(FSH|FSC|ZVH|ZPH|HMS)": RohdeSchwarzCompact,
    r"Rohde|R&S": RohdeSchwarz,
    r"Rigol[^,]*,RSA": RigolRealTime,
    r"Rigol": Rigol,
    r"Siglent": Siglent,
    r"Anritsu[^,]*,(MS2[07]|MT8|S3)": Anritsu,
    r"": KeysightX,
}
"""By the start of "maker,model": the first that fits. Most makers follow Keysight's commands."""

_MODELS = {
    "fsv": Identity("Rohde&Schwarz", "FSV-7"),
    "fsw": Identity("Rohde&Schwarz", "FSW-26"),
    "fpl": Identity("Rohde&Schwarz", "FPL1003"),
    "fsl": Identity("Rohde&Schwarz", "FSL-6"),
    "esl": Identity("Rohde&Schwarz", "ESL-3"),
    "fsp": Identity("Rohde&Schwarz", "FSP-7"),
    "fsu": Identity("Rohde&Schwarz", "FSU-8"),
    "fpc": Identity("Rohde&Schwarz", "FPC1500", options=("B3",)),
    "fph": Identity("Rohde&Schwarz", "FPH", options=("B4",)),
    "esr": Identity("Rohde&Schwarz", "ESR-7"),
    "esrp": Identity("Rohde&Schwarz", "ESRP-3"),
    "esw": Identity("Rohde&Schwarz", "ESW-26"),
    "esu": Identity("Rohde&Schwarz", "ESU-8"),
    "esci": Identity("Rohde&Schwarz", "ESCI-3"),
    "espi": Identity("Rohde&Schwarz", "ESPI-3"),
    "n9010": Identity("Keysight Technologies", "N9010B"),
    "n9030": Identity("Keysight Technologies", "N9030B", options=("526",)),
    "n9038": Identity("Keysight Technologies", "N9038A", options=("508",)),
    "ssa3000x-plus": Identity("Siglent Technologies", "SSA3032X Plus"),
    "dsa832e": Identity("Rigol Technologies", "DSA832E"),
    "ssa3000x": Identity("Siglent Technologies", "SSA3032X"),
    "dsa815": Identity("Rigol Technologies", "DSA815"),
    "rsa3000": Identity("Rigol Technologies", "RSA3045"),
    "rsa5000": Identity("Rigol Technologies", "RSA5065"),
    "tinysa": Identity("", "tinySA Ultra"),
    "tinysa-basic": Identity("", "tinySA"),
    "ms2721": Identity("Anritsu", "MS2721B"),
    "fieldfox": Identity("Keysight Technologies", "N9918A"),
}


def capabilities_for(model: str) -> Capabilities:
    """What the simulated model of that name can do. No instrument is touched."""
    if model in SIMULATED_RECORDS_S:
        return ScopeDriver.describe(SIMULATED_RECORDS_S[model])
    if model not in _MODELS:
        raise InputError(f"unknown model '{model}'. {suggestion(model, _MODELS)}")
    return driver_for(_MODELS[model]).describe(_MODELS[model])


def driver_named(name: str) -> type[Driver]:
    """The driver of that name or, for a name that ends in .py, the one in that file."""
    if names_a_file(name):
        return _from_file(Path(name))
    built_in = {driver.name: driver for driver in BUILT_IN}
    if name.lower() in built_in:
        return built_in[name.lower()]
    added = entry_points(group=ENTRY_POINT_GROUP)
    if name in added.names:
        return _load(added[name])
    known = [*built_in, *(scope.name for scope in SCOPES), *added.names]
    raise InputError(f"unknown driver '{name}'. {suggestion(name, known)}")


def _from_file(path: Path) -> type[Driver]:
    """Run the file, and give its `DRIVER`, or else the one driver that it defines."""
    module = run_script(path)
    own = {
        value
        for value in vars(module).values()
        if _is_driver(value) and value.__module__ == module.__name__
    }
    last = [driver for driver in own if not any(driver in other.__mro__[1:] for other in own)]
    driver = getattr(module, "DRIVER", last[0] if len(last) == 1 else None)
    if not _is_driver(driver):
        raise InputError(
            f"{path}: the file must define one subclass of SweptDriver or Driver, "
            "or set DRIVER to the one to use"
        )
    lacking = sorted(driver.__abstractmethods__)
    lacking += ["dialect"] * (issubclass(driver, SweptDriver) and not hasattr(driver, "dialect"))
    if lacking:
        raise InputError(f"{path}: {driver.__name__} must have {', '.join(lacking)}")
    # The file's name goes on record, even for a driver that is derived from a built-in one.
    return type(driver.__name__, (driver,), {"name": vars(driver).get("name", path.name)})


def _is_driver(value: object) -> TypeGuard[type[Driver]]:
    return isinstance(value, type) and issubclass(value, Driver)


def driver_for(identity: Identity) -> type[Driver]:
    for driver in _drivers():
        if driver.drives(identity):
            return driver
    name = f"{identity.maker},{identity.model}"
    nearest = next(driver for start, driver in _NEAREST.items() if re.match(start, name, re.I))
    raise InputError(
        f"there is no driver for the {identity.maker} {identity.model}. The nearest is "
        f'{nearest.name}: try driver = "{nearest.name}" in the bench, and prove it with '
        "`wirefield check --reference`. Otherwise write a driver in one file, or use "
        'resource = "manual".'
    )


def _drivers() -> Iterator[type[Driver]]:
    """Yield the built-in drivers, then those that other packages register.

    Other packages' come last, so that a broken one cannot stop a bench that never needs it.
    """
    yield from BUILT_IN
    yield from map(_load, entry_points(group=ENTRY_POINT_GROUP))


def _load(entry: EntryPoint) -> type[Driver]:
    try:
        driver = entry.load()
    except Exception as error:
        raise InputError(
            f"the driver '{entry.name}' ({entry.value}) cannot be loaded: {error}. "
            "Mend or uninstall its package."
        ) from error
    if not _is_driver(driver):
        raise InputError(f"the driver '{entry.name}' ({entry.value}) is not a Driver class")
    return driver
