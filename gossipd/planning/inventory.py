"""A network as an Ansible inventory, for the role in deploy/ansible."""

import os
from pathlib import Path

from gossipd.planning.configs import Configs
from gossipd.planning.names import quoted
from gossipd.planning.outputs import Output

_HEAD = """\
# Written by `gossipd plan`, which replaces it. Keep your own variables beside it, in
# group_vars/gossipd.yml and host_vars/NAME.yml.
gossipd:
  vars:
    gossipd_round: {round:g}
"""
_HOST = """\
    {name}:
      ansible_host: {host}
      gossipd_id: {id}
      gossipd_port: {port}
      gossipd_settings: {settings}
"""


def inventory(configs: Configs, path: Path, authority: Path | None) -> Output:
    def relative(target: Path) -> str:
        return _literal(os.path.relpath(os.path.realpath(target), os.path.realpath(path.parent)))

    text = _HEAD.format(round=configs.round_seconds)
    if authority:
        text += f"    gossipd_authority: {relative(authority)}\n"
    text += "  hosts:\n"
    for id, (name, address, file) in configs.stations.items():
        text += _HOST.format(
            # A host cannot share its name with a group.
            name=f"{name}_" if name in ("all", "gossipd", "ungrouped") else name,
            host=_literal(address.host),
            id=_literal(id),
            port=address.port,
            settings=relative(file),
        )
    return Output(path, text)


def _literal(text: str) -> str:
    """Ansible runs any text with {{ in it as a template, unless it is marked."""
    return ("!unsafe " if "{" in text else "") + quoted(text)
