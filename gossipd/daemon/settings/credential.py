"""A credential as one line of text: `gossipd1.LENGTH.BODY.CHECKSUM`.

The 1 is the format. BODY is a row of msgpack in URL-safe base64, and LENGTH counts its characters.
CHECKSUM is the CRC-32 of all before it. Those two only tell accidents apart: trust comes from the
signatures. The line holds a private key, so no error repeats any of it.

This module loads PyNaCl. Import it only once there is a credential to read.
"""

import logging
import re
import stat
import zlib
from base64 import urlsafe_b64decode, urlsafe_b64encode
from pathlib import Path

import msgpack

from gossipd.errors import InputError
from gossipd.formats.text import read_text
from gossipd.net.address import Address
from gossipd.protocol import limits
from gossipd.protocol.certified.trust import KEY_BYTES, Charter, Credential, public_key
from gossipd.protocol.messages import Refusal
from gossipd.protocol.wire.fields import blob, row, rows, text, unpack
from gossipd.protocol.wire.news import position_from
from gossipd.protocol.wire.trust import certificate_from, charter_from

log = logging.getLogger(__name__)

FORMAT = 1
MAX_BYTES = 256 * 1024  # above the most peers and revocations, in UTF-16
_LONGEST_ADDRESS = 260

_START = re.compile(r"\b[Gg]ossipd([0-9]{1,4})\.")
_HEAD = re.compile(r"gossipd[0-9]+\.([0-9]{1,6})\.")
_INVISIBLE = re.compile("[\xad\u200b-\u200f\u2060\ufeff]")
_BREAK = re.compile(r"[=\\]?\s[\s>]*")  # with the marks of quoted-printable and of a reply
_QUOTES = "\"'`“”„‘’<> \t\xa0"
_COPY_AGAIN = "copy the whole line again, or make another with `gossipd invite`"


def credential_line(credential: Credential) -> str:
    name, seat, issue, sensors, _, signature = credential.certificate  # the seed gives the key
    fields = (
        credential.authority,
        (name, seat, issue, sensors, signature),
        credential.charter,
        credential.seed,
        credential.peers,
        credential.position,
    )
    body = urlsafe_b64encode(msgpack.packb(fields)).decode().rstrip("=")
    return _with_checksum(f"gossipd{FORMAT}.{len(body)}.{body}")


def read_credential(path: Path) -> Credential:
    if _START.match(str(path)) and len(str(path)) > 100:
        raise InputError("give the path of a file that holds the credential, and not the line")
    saved = read_text(path, "credential file", max_bytes=MAX_BYTES)
    credential = parse_credential(saved, f"credential file {path}")
    if _is_open_to_all(path):
        log.warning("every user of this machine can read the credential %s; chmod o= it", path)
    return credential


def parse_credential(saved: str, where: str = "the credential") -> Credential:
    """From a file's text or a pasted line, with its signatures checked. Raises InputError."""
    body = _body(_the_line(saved, where), where)
    try:
        credential = _from_row(unpack(urlsafe_b64decode(body + "=="), limits.MAX_REVOKED))
    except (Refusal, ValueError):
        raise InputError(f"{where} was not made by `gossipd invite`: it is malformed") from None
    if not all(
        part.is_from(credential.authority) for part in (credential.certificate, credential.charter)
    ):
        raise InputError(f"{where} has been altered: its authority did not sign it")
    check_not_revoked(credential, credential.charter, where)
    return credential


def check_network(credential: Credential, network: str, where: str = "the credential") -> None:
    """For a node whose settings name its network."""
    if network != credential.charter.network:
        raise InputError(
            f"{where} is from another network, {credential.charter.network!r}, and the settings "
            f"say {network!r}; take --network out, or ask that network's authority for a credential"
        )


def check_not_revoked(
    credential: Credential, charter: Charter, where: str = "the credential"
) -> None:
    """A charter of another authority says nothing about it."""
    if credential.certificate.issue in charter.revoked and charter.is_from(credential.authority):
        raise InputError(
            f"{where} is revoked; `gossipd invite` makes {credential.certificate.name} a new one"
        )


def _the_line(saved: str, where: str) -> str:
    lines = (line.strip(_QUOTES) for line in _INVISIBLE.sub("", saved).splitlines())
    content = "\n".join(line for line in lines if line and not line.startswith("#"))
    starts = list(_START.finditer(content))
    if not starts:
        raise InputError(f"{where} {_instead(content)}")
    if len(starts) > 1:
        raise InputError(f"{where} holds {len(starts)} credentials; keep only this node's latest")
    if (version := int(starts[0][1])) != FORMAT:
        raise InputError(
            f"{where} has format {version}, and this release reads format {FORMAT}; upgrade gossipd"
        )
    return "g" + content[starts[0].start() + 1 :]  # an editor may have begun it with a capital


def _instead(content: str) -> str:
    if not content:
        return "is empty; it must hold the line that `gossipd invite` prints"
    if re.fullmatch(r"[0-9a-fA-F\s]{32,}", content):
        return "holds a shared key, which is for --key-file; `gossipd invite` makes a credential"
    if f"gossipd{FORMAT}.".startswith(content) or re.search(r"[\w-]{8}\.[0-9a-f]{8}$", content):
        return f"is cut short; {_COPY_AGAIN}"
    return f"is not a line from `gossipd invite`, which begins with gossipd{FORMAT}."


def _body(line: str, where: str) -> str:
    mistyped = InputError(f"{where} is mistyped or damaged: its checksum is wrong; {_COPY_AGAIN}")
    joined = _BREAK.sub("", line)
    head = _HEAD.match(joined)
    if head is None:
        is_cut = re.fullmatch(r"gossipd[0-9]+\.[0-9]*", joined)
        raise InputError(f"{where} is cut short; {_COPY_AGAIN}") if is_cut else mistyped
    end = head.end() + int(head[1])
    whole = _with_checksum(joined[:end])
    if line.startswith(whole):
        return whole[head.end() : end]
    if joined.startswith(whole):
        raise InputError(
            f"{where} has been wrapped, as a mail program does; join its pieces into one line "
            "with no spaces, or send it as a file"
        )
    if len(joined) < (length := end + len(".00000000")) and not re.search(r"\..{8}$", joined):
        raise InputError(
            f"{where} is cut short, at {len(joined)} of its {length} characters, perhaps where a "
            f"mail program wrapped it; {_COPY_AGAIN}"
        )
    if len(joined) < length - 8:  # a slip of the hand loses fewer
        raise InputError(f"{where} is cut short: a piece of its middle is missing; {_COPY_AGAIN}")
    raise mistyped


def _with_checksum(start: str) -> str:
    return f"{start}.{zlib.crc32(start.encode(errors='replace')):08x}"


def _from_row(value: object) -> Credential:
    authority, certificate, charter, seed, peers, position = row(value, 6, "credential")
    *claims, signature = row(certificate, 5, "certificate")
    return Credential(
        blob(authority, KEY_BYTES, "authority"),
        certificate_from([*claims, public_key(blob(seed, KEY_BYTES, "seed")), signature]),
        charter_from(charter),
        seed,
        tuple(
            str(Address.parse(text(peer, _LONGEST_ADDRESS, "peer")))
            for peer in rows(peers, limits.MAX_PEERS, "peers")
        ),
        None if position is None else position_from(position),
    )


def _is_open_to_all(path: Path) -> bool:
    try:
        path = path.resolve()
        return bool(path.stat().st_mode & stat.S_IROTH) and all(
            folder.stat().st_mode & stat.S_IXOTH for folder in path.parents
        )
    except OSError:  # a pipe
        return False
