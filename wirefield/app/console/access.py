"""Who may use the console: whoever has its link, by way of an address that is its own."""

import hmac
import ipaddress
import secrets
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import ifaddr

from wirefield.core.errors import InputError

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_EVERYWHERE = ("0.0.0.0", "::")
_HTTP_PORT = 80


@dataclass(frozen=True)
class Access:
    names: tuple[str, ...]
    """The names and addresses under which it is served; the first goes into the link."""
    port: int
    token: str = field(default_factory=lambda: secrets.token_urlsafe(18), repr=False)

    @property
    def links(self) -> list[str]:
        """The console's address under each of its names.

        The token is the first step of the path, so that every relative address carries it.
        """
        return [f"http://{self._authority(name)}/{self.token}/" for name in self.names]

    @property
    def on_the_network(self) -> bool:
        return self.names[0] not in _LOOPBACK and not self.names[0].startswith("127.")

    def refusal(self, path: str, host: str | None, origin: str | None) -> str | None:
        """Why a request is turned away, if it is."""
        host = (host or "").lower()
        if host not in map(self._authority, (*self.names, *_LOOPBACK)):
            return "This is not the console's address. Use the link that it printed."
        if origin is not None and origin.lower() != f"http://{host}":
            return "Requests from other sites are refused."
        given = path.removeprefix("/").partition("/")[0]
        if not hmac.compare_digest(given.encode(errors="replace"), self.token.encode()):
            return "This link is incomplete or out of date. Use the one that the console printed."
        return None

    def _authority(self, name: str) -> str:
        name = f"[{name}]" if ":" in name else name
        return name.lower() if self.port == _HTTP_PORT else f"{name.lower()}:{self.port}"


def _own_addresses() -> list[str]:
    return [each.ip for card in ifaddr.get_adapters() for each in card.ips if type(each.ip) is str]


def names_for(host: str, own: Callable[[], Iterable[str]] = _own_addresses) -> tuple[str, ...]:
    """What a browser may call a server that listens on `host`: the likeliest to work first."""
    if not host.strip():
        raise InputError("--host is empty. Give an address of this computer, or 0.0.0.0 for all.")
    if host not in _EVERYWHERE:
        return (host,)
    addresses = [each for each in map(ipaddress.ip_address, own()) if not each.is_loopback]
    # An instrument on a cable of its own has a link-local address; a phone is on the Wi-Fi.
    addresses.sort(key=lambda each: (each.is_link_local, not str(each).startswith("192.168.")))
    return tuple(map(str, addresses)) or ("127.0.0.1",)
