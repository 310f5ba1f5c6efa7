- name: Check that there is a package
  ansible.builtin.assert:
    that: gossipd_package is file
    fail_msg: Run `make deb`, or set gossipd_package to the absolute path of the .deb.
    quiet: true

- name: Copy the package
  become: true
  ansible.builtin.copy: {src: "{{ gossipd_package }}", dest: /var/cache/gossipd.deb, mode: "0644"}

# The apt module would need python3-apt, and does not go back to an earlier version.
- name: Install the package
  become: true
  ansible.builtin.shell: |
    set -e
    apt-get -qq update || true  # the lists at hand may do
    apt-get -qq --allow-downgrades -o DPkg::Lock::Timeout=300 install /var/cache/gossipd.deb
    rm /var/cache/gossipd.deb
  environment: {DEBIAN_FRONTEND: noninteractive}
  changed_when: true
