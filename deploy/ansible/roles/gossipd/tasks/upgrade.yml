- name: Look at the station
  ansible.builtin.import_tasks: version.yml

- name: See the network settle before
  ansible.builtin.import_tasks: settled.yml

- name: Upgrade
  when: gossipd_installed.stdout != 'installed ' ~ (gossipd_package | basename | regex_replace('^gossipd_|_all.deb$', ''))
  block:
    - name: Note how many readings the node counts
      ansible.builtin.set_fact:
        gossipd_least: "{{ gossipd_counted }}"
      when: gossipd_must_settle | bool

    - name: Install
      ansible.builtin.import_tasks: package.yml

    - name: See it settle after, on as many
      ansible.builtin.import_tasks: settled.yml
