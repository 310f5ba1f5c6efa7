- name: Look at the station
  ansible.builtin.import_tasks: version.yml

# A station that has gossipd keeps its version: only upgrade.yml watches the network meanwhile.
- name: Install
  ansible.builtin.import_tasks: package.yml
  when: not gossipd_installed.stdout.startswith('installed ')

- name: Invite
  ansible.builtin.import_tasks: invite.yml
  when: gossipd_authority is defined

- name: Configure
  become: true
  block:
    - name: Copy the shared key
      ansible.builtin.copy:
        src: "{{ gossipd_key_file }}"
        dest: /etc/gossipd/network.key
        group: gossipd
        mode: "0640"
      diff: false
      when: gossipd_authority is not defined or gossipd_key_file is file
      notify: Restart gossipd

    # A file is checked in a folder of Ansible's, where its relative paths would lead nowhere.
    - name: Copy the settings, if the node accepts them
      ansible.builtin.copy:
        src: "{{ gossipd_config }}"
        dest: /etc/gossipd/gossipd.toml
        group: gossipd
        mode: "0640"
        backup: true
        validate: >-
          sh -c 'install -m 640 -g gossipd "$0" "$1" && runuser -u gossipd -- gossipd run --check --config "$1";
          status=$?; rm -f "$1"; exit $status' %s /etc/gossipd/proposed.toml
      notify: Restart gossipd

- name: Restart the nodes whose files changed
  ansible.builtin.meta: flush_handlers

- name: Run the node, now and at every boot
  become: true
  ansible.builtin.systemd: {name: gossipd, enabled: true, state: started}

- name: Wait for an answer
  ansible.builtin.import_tasks: settled.yml
