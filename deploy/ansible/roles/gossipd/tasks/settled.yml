# A node with a dead peer or sensor is unhealthy, with status 1, and may settle all the same.
- name: Wait until the node has settled
  become: true
  ansible.builtin.command:
    argv: "{{ ['gossipd', 'status', '127.0.0.1:' ~ gossipd_port, '--json'] + gossipd_status_flags }}"
  register: gossipd_status
  until: gossipd_counted | int >= gossipd_least | default(1) | int
  retries: "{{ (gossipd_patience | float / 3) | round(0, 'ceil') | int }}"
  delay: 3
  check_mode: false
  changed_when: false
  # Beside any failed_when, running out of retries is no failure by itself.
  failed_when: gossipd_counted | int < gossipd_least | default(1) | int
  when: gossipd_must_settle | bool
