# The readings in the settled results that the node gave when it was last asked.
gossipd_counted: >-
  {{ (gossipd_status.stdout | default('{}', true) | from_json).estimates | default([])
     | selectattr('settled') | map(attribute='nodes') | select | sum }}
