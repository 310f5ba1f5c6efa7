- name: Restart gossipd
  become: true
  ansible.builtin.systemd: {name: gossipd, state: restarted}
