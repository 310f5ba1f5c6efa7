# `gossipd plan --inventory` gives each host gossipd_id, gossipd_port, gossipd_round and
# gossipd_settings, and with --certified gossipd_authority. Paths here are on the machine that runs
# Ansible, and must be absolute.

# By default the one that `make deb` built.
gossipd_package: "{{ query('ansible.builtin.fileglob', role_path ~ '/../../../../dist/gossipd_*_all.deb') | first | default('') }}"
gossipd_config: "{{ inventory_dir }}/{{ gossipd_settings }}"
gossipd_key_file: "{{ gossipd_config | dirname }}/network.key"

# How many readings of one metric a station's credential allows.
gossipd_sensors: 1
# True replaces a credential that is there, as after a revocation or a change of gossipd_sensors.
gossipd_invite_again: false

# More arguments for `gossipd status`, such as [--token-file, /etc/gossipd/token].
gossipd_status_flags: []
# How many seconds a station gets to settle.
gossipd_patience: "{{ 3 * (gossipd_round | float) + 30 }}"
# False upgrades a network that does not settle, as a way back from a bad version.
gossipd_must_settle: true
