# Upgrades one station, and then a fifth at a time. It stops at the first that does not settle again.
#
#     ansible-playbook -i inventory.yml deploy/ansible/upgrade.yml

- name: Upgrade gossipd in batches
  hosts: gossipd
  gather_facts: false
  serial: [1, "{{ gossipd_batch | default('20%') }}"]
  any_errors_fatal: true
  tasks:
    - name: Upgrade
      ansible.builtin.import_role: {name: gossipd, tasks_from: upgrade}
