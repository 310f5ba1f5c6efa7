# Each invitation has a new private key, so only a station that has none gets one.
- name: Look for a credential
  become: true
  ansible.builtin.stat: {path: /etc/gossipd/credential, get_checksum: false, get_mime: false}
  register: gossipd_credential

- name: Give it one
  when: (gossipd_invite_again | bool or not gossipd_credential.stat.exists) and not ansible_check_mode
  block:
    - name: Ask the authority
      delegate_to: localhost
      become: false
      ansible.builtin.command:
        argv: [gossipd, invite, "--sensors={{ gossipd_sensors }}", --, "{{ gossipd_authority }}", "{{ gossipd_id }}"]
        chdir: "{{ inventory_dir }}"
        expand_argument_vars: "{{ false if ansible_version.full is version('2.16', '>=') else omit }}"
      register: gossipd_invitation
      changed_when: true
      failed_when: false
      no_log: true

    - name: Check that it has agreed
      ansible.builtin.assert:
        that: gossipd_invitation.rc == 0
        fail_msg: "{{ gossipd_invitation.stderr | default('', true) or gossipd_invitation.msg }}"
        quiet: true

    - name: Store the credential
      become: true
      ansible.builtin.copy:
        content: "{{ gossipd_invitation.stdout }}\n"
        dest: /etc/gossipd/credential
        owner: gossipd
        mode: "0600"
      no_log: true
      notify: Restart gossipd
