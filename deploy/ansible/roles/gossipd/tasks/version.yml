- name: Ask which version is installed
  ansible.builtin.command:
    argv: [dpkg-query, --show, "--showformat=${db:Status-Status} ${Version}", gossipd]
  register: gossipd_installed
  check_mode: false
  changed_when: false
  failed_when: gossipd_installed.rc > 1
