# Installs and configures every station. See docs/guides/fleet.md.
#
#     ansible-playbook -i inventory.yml deploy/ansible/install.yml

- name: Install and configure gossipd
  hosts: gossipd
  gather_facts: false
  roles: [gossipd]
