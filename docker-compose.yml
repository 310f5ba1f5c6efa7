# 100 gossipd nodes with 340 links, and a monitor at http://127.0.0.1:8080.
# `docker compose up` starts them. They need 682 entries in Linux's neighbour table.
#
# Written by `gossipd plan`, with the .env beside it. gossipd's docs/guides/cluster.md has more.

x-container: &container
  # Built here and never pulled. The name points at no public registry, whatever the policy.
  image: ${GOSSIPD_IMAGE:-localhost/gossipd}
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Docker knows the running containers. A stopped one's name must not be looked for elsewhere.
  dns: 127.0.0.1
  dns_search: .
  logging:
    driver: json-file
    options: {max-size: 1m}

x-node: &node
  <<: *container
  # The first node to start makes the key that all of them use.
  entrypoint: [with-key, /var/lib/gossipd/network.key, gossipd]
  command: run --listen 0.0.0.0:7380 --round 40
  networks: [gossip]
  volumes:
    - key:/var/lib/gossipd
    - state:/var/lib/gossipd-state
    - ./deploy/readings.csv:/readings.csv:ro,z

volumes:
  key:
  state:
  history:

networks:
  gossip:
    internal: true
  # The monitor and one node. It has no way to the others, and learns of them from that one.
  watch:
    internal: true
  published:

services:
  # Only this service builds the image. It comes first, since Compose 1 goes through them in order.
  monitor:
    <<: *container
    build:
      context: "."
      dockerfile: deploy/Dockerfile
      args:
        BASE: ${GOSSIPD_BASE:-python:3.13-slim}
        BUILDER: ${GOSSIPD_BUILDER:-}
    networks: [watch, published]
    volumes:
      - history:/var/lib/gossipd
    ports:
      - "127.0.0.1:${GOSSIPD_MONITOR_PORT:-8080}:8080"
    command:
      - monitor
      - --listen=0.0.0.0:8080
      - --database=/var/lib/gossipd/history.db
      - --node=n038:7380

  n001:
    <<: *node
    environment:
      GOSSIPD_ID: "n001"
      GOSSIPD_POSITION: "47.56066,7.57053"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n001
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n001
      GOSSIPD_PEERS: n009 n017 n021 n031 n044 n048 n057 n070 n071 n092

  n002:
    <<: *node
    environment:
      GOSSIPD_ID: "n002"
      GOSSIPD_POSITION: "47.53989,7.58789"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n002
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n002
      GOSSIPD_PEERS: n023 n060 n080 n091 n096

  n003:
    <<: *node
    environment:
      GOSSIPD_ID: "n003"
      GOSSIPD_POSITION: "47.55529,7.61005"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n003
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n003
      GOSSIPD_PEERS: n013 n019 n036 n069 n076 n086 n097

  n004:
    <<: *node
    environment:
      GOSSIPD_ID: "n004"
      GOSSIPD_POSITION: "47.57251,7.57793"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n004
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n004
      GOSSIPD_PEERS: n009 n012 n042 n044 n048 n051 n068 n070 n088 n093

  n005:
    <<: *node
    environment:
      GOSSIPD_ID: "n005"
      GOSSIPD_POSITION: "47.56100,7.54933"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n005
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n005
      GOSSIPD_PEERS: n074 n075

  n006:  # broken sensor: shifted
    <<: *node
    environment:
      GOSSIPD_ID: "n006"
      GOSSIPD_POSITION: "47.56886,7.58073"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n006
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n006
      GOSSIPD_PEERS: n007 n012 n025 n043 n051 n087 n093

  n007:
    <<: *node
    environment:
      GOSSIPD_ID: "n007"
      GOSSIPD_POSITION: "47.57538,7.57319"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n007
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n007
      GOSSIPD_PEERS: n006 n051 n068 n088 n098

  n008:
    <<: *node
    environment:
      GOSSIPD_ID: "n008"
      GOSSIPD_POSITION: "47.57084,7.60177"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n008
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n008
      GOSSIPD_PEERS: n012 n014 n020 n032 n033 n038 n041 n063 n093

  n009:
    <<: *node
    environment:
      GOSSIPD_ID: "n009"
      GOSSIPD_POSITION: "47.56648,7.57915"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n009
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n009
      GOSSIPD_PEERS: n001 n004 n025 n030 n037 n043 n093 n098

  n010:
    <<: *node
    environment:
      GOSSIPD_ID: "n010"
      GOSSIPD_POSITION: "47.55798,7.58905"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n010
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n010
      GOSSIPD_PEERS: n016 n038 n039 n043 n047 n061 n070

  n011:
    <<: *node
    environment:
      GOSSIPD_ID: "n011"
      GOSSIPD_POSITION: "47.54109,7.61068"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n011
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n011
      GOSSIPD_PEERS: n019 n053 n076 n082 n096

  n012:
    <<: *node
    environment:
      GOSSIPD_ID: "n012"
      GOSSIPD_POSITION: "47.57469,7.59016"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n012
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n012
      GOSSIPD_PEERS: n004 n006 n008 n015 n028 n042 n049 n050 n051 n087

  n013:
    <<: *node
    environment:
      GOSSIPD_ID: "n013"
      GOSSIPD_POSITION: "47.56043,7.60654"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n013
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n013
      GOSSIPD_PEERS: n003 n014 n032 n038 n041 n054 n072 n100

  n014:
    <<: *node
    environment:
      GOSSIPD_ID: "n014"
      GOSSIPD_POSITION: "47.56590,7.61252"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n014
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n014
      GOSSIPD_PEERS: n008 n013 n059 n081 n100

  n015:
    <<: *node
    environment:
      GOSSIPD_ID: "n015"
      GOSSIPD_POSITION: "47.56968,7.59794"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n015
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n015
      GOSSIPD_PEERS: n012 n016 n020 n028 n033 n037 n038 n041 n043 n093

  n016:
    <<: *node
    environment:
      GOSSIPD_ID: "n016"
      GOSSIPD_POSITION: "47.56552,7.58633"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n016
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n016
      GOSSIPD_PEERS: n010 n015 n032 n038 n044 n048 n050 n072 n077 n098

  n017:
    <<: *node
    environment:
      GOSSIPD_ID: "n017"
      GOSSIPD_POSITION: "47.55573,7.56738"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n017
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n017
      GOSSIPD_PEERS: n001 n030 n055 n071

  n018:
    <<: *node
    environment:
      GOSSIPD_ID: "n018"
      GOSSIPD_POSITION: "47.54836,7.57941"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n018
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n018
      GOSSIPD_PEERS: n021 n034 n045 n047 n052 n055 n060 n061 n092

  n019:
    <<: *node
    environment:
      GOSSIPD_ID: "n019"
      GOSSIPD_POSITION: "47.54764,7.60617"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n019
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n019
      GOSSIPD_PEERS: n003 n011 n039 n079 n091 n094 n096

  n020:
    <<: *node
    environment:
      GOSSIPD_ID: "n020"
      GOSSIPD_POSITION: "47.56473,7.60750"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n020
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n020
      GOSSIPD_PEERS: n008 n015 n032 n038 n065 n099

  n021:
    <<: *node
    environment:
      GOSSIPD_ID: "n021"
      GOSSIPD_POSITION: "47.55207,7.57232"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n021
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n021
      GOSSIPD_PEERS: n001 n018 n026 n030 n052 n055 n056

  n022:
    <<: *node
    environment:
      GOSSIPD_ID: "n022"
      GOSSIPD_POSITION: "47.57477,7.55666"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n022
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n022
      GOSSIPD_PEERS: n062 n066 n068 n084 n095

  n023:
    <<: *node
    environment:
      GOSSIPD_ID: "n023"
      GOSSIPD_POSITION: "47.54786,7.58531"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n023
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n023
      GOSSIPD_PEERS: n002 n034 n039 n060 n071 n080 n091 n094

  n024:
    <<: *node
    environment:
      GOSSIPD_ID: "n024"
      GOSSIPD_POSITION: "47.55631,7.62365"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n024
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n024
      GOSSIPD_PEERS: n065 n069 n086

  n025:
    <<: *node
    environment:
      GOSSIPD_ID: "n025"
      GOSSIPD_POSITION: "47.57328,7.57474"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n025
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n025
      GOSSIPD_PEERS: n006 n009 n044 n048 n051 n068 n088 n098

  n026:
    <<: *node
    environment:
      GOSSIPD_ID: "n026"
      GOSSIPD_POSITION: "47.54791,7.58020"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n026
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n026
      GOSSIPD_PEERS: n021 n034 n045 n047 n052 n055 n060 n061 n071 n080 n092

  n027:
    <<: *node
    environment:
      GOSSIPD_ID: "n027"
      GOSSIPD_POSITION: "47.58808,7.58902"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n027
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n027
      GOSSIPD_PEERS: n049 n090

  n028:
    <<: *node
    environment:
      GOSSIPD_ID: "n028"
      GOSSIPD_POSITION: "47.57507,7.60272"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n028
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n028
      GOSSIPD_PEERS: n012 n015 n049 n050 n090 n100

  n029:
    <<: *node
    environment:
      GOSSIPD_ID: "n029"
      GOSSIPD_POSITION: "47.54337,7.56371"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n029
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n029
      GOSSIPD_PEERS: n045 n055 n073

  n030:
    <<: *node
    environment:
      GOSSIPD_ID: "n030"
      GOSSIPD_POSITION: "47.55885,7.57546"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n030
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n030
      GOSSIPD_PEERS: n009 n017 n021 n044 n048 n070 n071 n077

  n031:
    <<: *node
    environment:
      GOSSIPD_ID: "n031"
      GOSSIPD_POSITION: "47.56492,7.56466"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n031
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n031
      GOSSIPD_PEERS: n001 n044 n048 n062 n066 n068

  n032:
    <<: *node
    environment:
      GOSSIPD_ID: "n032"
      GOSSIPD_POSITION: "47.56571,7.59620"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n032
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n032
      GOSSIPD_PEERS: n008 n013 n016 n020 n042 n058 n072 n093 n100

  n033:
    <<: *node
    environment:
      GOSSIPD_ID: "n033"
      GOSSIPD_POSITION: "47.57579,7.59683"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n033
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n033
      GOSSIPD_PEERS: n008 n015 n049 n050 n063 n088 n090 n093

  n034:  # broken sensor: stuck
    <<: *node
    environment:
      GOSSIPD_ID: "n034"
      GOSSIPD_POSITION: "47.54142,7.58399"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n034
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n034
      GOSSIPD_PEERS: n018 n023 n026 n045 n046 n047 n056 n061 n080 n085

  n035:
    <<: *node
    environment:
      GOSSIPD_ID: "n035"
      GOSSIPD_POSITION: "47.54213,7.55997"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n035
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n035
      GOSSIPD_PEERS: n045 n052 n055 n073

  n036:
    <<: *node
    environment:
      GOSSIPD_ID: "n036"
      GOSSIPD_POSITION: "47.55061,7.60133"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n036
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n036
      GOSSIPD_PEERS: n003 n047 n053 n061 n064 n078 n080 n082 n096

  n037:
    <<: *node
    environment:
      GOSSIPD_ID: "n037"
      GOSSIPD_POSITION: "47.56256,7.59088"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n037
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n037
      GOSSIPD_PEERS: n009 n015 n038 n042 n050 n070 n093

  n038:
    <<: *node
    networks: [gossip, watch]
    environment:
      GOSSIPD_ID: "n038"
      GOSSIPD_POSITION: "47.56257,7.59881"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n038
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n038
      GOSSIPD_PEERS: n008 n010 n013 n015 n016 n020 n037 n041 n043 n050 n077 n100

  n039:  # broken sensor: wild
    <<: *node
    environment:
      GOSSIPD_ID: "n039"
      GOSSIPD_POSITION: "47.55183,7.59611"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n039
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n039
      GOSSIPD_PEERS: n010 n019 n023 n072 n076 n077 n080 n082 n091

  n040:
    <<: *node
    environment:
      GOSSIPD_ID: "n040"
      GOSSIPD_POSITION: "47.56520,7.63160"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n040
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n040
      GOSSIPD_PEERS: n065 n081

  n041:
    <<: *node
    environment:
      GOSSIPD_ID: "n041"
      GOSSIPD_POSITION: "47.56632,7.61000"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n041
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n041
      GOSSIPD_PEERS: n008 n013 n015 n038 n065

  n042:
    <<: *node
    environment:
      GOSSIPD_ID: "n042"
      GOSSIPD_POSITION: "47.56669,7.58443"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n042
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n042
      GOSSIPD_PEERS: n004 n012 n032 n037 n044 n050 n098

  n043:
    <<: *node
    environment:
      GOSSIPD_ID: "n043"
      GOSSIPD_POSITION: "47.56426,7.58865"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n043
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n043
      GOSSIPD_PEERS: n006 n009 n010 n015 n038 n044 n048 n050 n072 n077

  n044:
    <<: *node
    environment:
      GOSSIPD_ID: "n044"
      GOSSIPD_POSITION: "47.56650,7.57590"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n044
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n044
      GOSSIPD_PEERS: n001 n004 n016 n025 n030 n031 n042 n043 n068 n098

  n045:
    <<: *node
    environment:
      GOSSIPD_ID: "n045"
      GOSSIPD_POSITION: "47.54245,7.57190"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n045
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n045
      GOSSIPD_PEERS: n018 n026 n029 n034 n035 n055 n056

  n046:
    <<: *node
    environment:
      GOSSIPD_ID: "n046"
      GOSSIPD_POSITION: "47.54000,7.59534"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n046
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n046
      GOSSIPD_PEERS: n034 n053 n064 n080 n082 n091

  n047:
    <<: *node
    environment:
      GOSSIPD_ID: "n047"
      GOSSIPD_POSITION: "47.54914,7.58913"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n047
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n047
      GOSSIPD_PEERS: n010 n018 n026 n034 n036 n077 n091 n094 n097

  n048:
    <<: *node
    environment:
      GOSSIPD_ID: "n048"
      GOSSIPD_POSITION: "47.56501,7.57791"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n048
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n048
      GOSSIPD_PEERS: n001 n004 n016 n025 n030 n031 n043 n093 n098

  n049:
    <<: *node
    environment:
      GOSSIPD_ID: "n049"
      GOSSIPD_POSITION: "47.58065,7.59240"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n049
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n049
      GOSSIPD_PEERS: n012 n027 n028 n033 n051 n058

  n050:  # broken sensor: shifted
    <<: *node
    environment:
      GOSSIPD_ID: "n050"
      GOSSIPD_POSITION: "47.56981,7.59429"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n050
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n050
      GOSSIPD_PEERS: n012 n016 n028 n033 n037 n038 n042 n043 n098 n100

  n051:
    <<: *node
    environment:
      GOSSIPD_ID: "n051"
      GOSSIPD_POSITION: "47.57764,7.58207"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n051
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n051
      GOSSIPD_PEERS: n004 n006 n007 n012 n025 n049 n090

  n052:  # broken sensor: stuck
    <<: *node
    environment:
      GOSSIPD_ID: "n052"
      GOSSIPD_POSITION: "47.54554,7.56960"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n052
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n052
      GOSSIPD_PEERS: n018 n021 n026 n035 n056 n060 n071 n092

  n053:
    <<: *node
    environment:
      GOSSIPD_ID: "n053"
      GOSSIPD_POSITION: "47.54431,7.60386"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n053
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n053
      GOSSIPD_PEERS: n011 n036 n046 n078 n079 n080 n085 n094

  n054:  # broken sensor: wild
    <<: *node
    environment:
      GOSSIPD_ID: "n054"
      GOSSIPD_POSITION: "47.56633,7.61474"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n054
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n054
      GOSSIPD_PEERS: n013 n059 n081 n100

  n055:
    <<: *node
    environment:
      GOSSIPD_ID: "n055"
      GOSSIPD_POSITION: "47.54746,7.56826"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n055
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n055
      GOSSIPD_PEERS: n017 n018 n021 n026 n029 n035 n045 n057 n071 n073 n092

  n056:
    <<: *node
    environment:
      GOSSIPD_ID: "n056"
      GOSSIPD_POSITION: "47.54815,7.58199"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n056
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n056
      GOSSIPD_PEERS: n021 n034 n045 n052 n060 n061 n071 n080 n092

  n057:
    <<: *node
    environment:
      GOSSIPD_ID: "n057"
      GOSSIPD_POSITION: "47.55609,7.57146"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n057
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n057
      GOSSIPD_PEERS: n001 n055 n071

  n058:
    <<: *node
    environment:
      GOSSIPD_ID: "n058"
      GOSSIPD_POSITION: "47.57308,7.59587"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n058
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n058
      GOSSIPD_PEERS: n032 n049 n063 n088 n090 n093 n098 n100

  n059:
    <<: *node
    environment:
      GOSSIPD_ID: "n059"
      GOSSIPD_POSITION: "47.57328,7.62003"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n059
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n059
      GOSSIPD_PEERS: n014 n054 n065 n067 n081 n099

  n060:
    <<: *node
    environment:
      GOSSIPD_ID: "n060"
      GOSSIPD_POSITION: "47.54042,7.57822"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n060
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n060
      GOSSIPD_PEERS: n002 n018 n023 n026 n052 n056

  n061:
    <<: *node
    environment:
      GOSSIPD_ID: "n061"
      GOSSIPD_POSITION: "47.54912,7.59055"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n061
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n061
      GOSSIPD_PEERS: n010 n018 n026 n034 n036 n056 n077 n085 n096 n097

  n062:  # broken sensor: shifted
    <<: *node
    environment:
      GOSSIPD_ID: "n062"
      GOSSIPD_POSITION: "47.56931,7.55454"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n062
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n062
      GOSSIPD_PEERS: n022 n031 n066 n068

  n063:  # broken sensor: shifted
    <<: *node
    environment:
      GOSSIPD_ID: "n063"
      GOSSIPD_POSITION: "47.57753,7.60502"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n063
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n063
      GOSSIPD_PEERS: n008 n033 n058 n083

  n064:
    <<: *node
    environment:
      GOSSIPD_ID: "n064"
      GOSSIPD_POSITION: "47.54453,7.60626"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n064
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n064
      GOSSIPD_PEERS: n036 n046 n078 n079 n091 n094 n096 n097

  n065:
    <<: *node
    environment:
      GOSSIPD_ID: "n065"
      GOSSIPD_POSITION: "47.56455,7.61888"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n065
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n065
      GOSSIPD_PEERS: n020 n024 n040 n041 n059 n069 n081

  n066:  # broken sensor: wild
    <<: *node
    environment:
      GOSSIPD_ID: "n066"
      GOSSIPD_POSITION: "47.57070,7.55774"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n066
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n066
      GOSSIPD_PEERS: n022 n031 n062 n068

  n067:
    <<: *node
    environment:
      GOSSIPD_ID: "n067"
      GOSSIPD_POSITION: "47.58101,7.61884"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n067
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n067
      GOSSIPD_PEERS: n059 n083 n089

  n068:
    <<: *node
    environment:
      GOSSIPD_ID: "n068"
      GOSSIPD_POSITION: "47.57209,7.56659"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n068
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n068
      GOSSIPD_PEERS: n004 n007 n022 n025 n031 n044 n062 n066 n087

  n069:
    <<: *node
    environment:
      GOSSIPD_ID: "n069"
      GOSSIPD_POSITION: "47.55664,7.62182"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n069
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n069
      GOSSIPD_PEERS: n003 n024 n065 n078 n086

  n070:
    <<: *node
    environment:
      GOSSIPD_ID: "n070"
      GOSSIPD_POSITION: "47.56434,7.58236"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n070
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n070
      GOSSIPD_PEERS: n001 n004 n010 n030 n037 n072 n077 n093 n098

  n071:
    <<: *node
    environment:
      GOSSIPD_ID: "n071"
      GOSSIPD_POSITION: "47.55321,7.57601"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n071
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n071
      GOSSIPD_PEERS: n001 n017 n023 n026 n030 n052 n055 n056 n057

  n072:
    <<: *node
    environment:
      GOSSIPD_ID: "n072"
      GOSSIPD_POSITION: "47.55957,7.59356"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n072
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n072
      GOSSIPD_PEERS: n013 n016 n032 n039 n043 n070

  n073:
    <<: *node
    environment:
      GOSSIPD_ID: "n073"
      GOSSIPD_POSITION: "47.54937,7.55598"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n073
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n073
      GOSSIPD_PEERS: n029 n035 n055 n075

  n074:
    <<: *node
    environment:
      GOSSIPD_ID: "n074"
      GOSSIPD_POSITION: "47.55983,7.54442"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n074
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n074
      GOSSIPD_PEERS: n005 n075

  n075:
    <<: *node
    environment:
      GOSSIPD_ID: "n075"
      GOSSIPD_POSITION: "47.55363,7.55084"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n075
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n075
      GOSSIPD_PEERS: n005 n073 n074

  n076:
    <<: *node
    environment:
      GOSSIPD_ID: "n076"
      GOSSIPD_POSITION: "47.54912,7.60665"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n076
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n076
      GOSSIPD_PEERS: n003 n011 n039 n091 n094

  n077:
    <<: *node
    environment:
      GOSSIPD_ID: "n077"
      GOSSIPD_POSITION: "47.55774,7.58796"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n077
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n077
      GOSSIPD_PEERS: n016 n030 n038 n039 n043 n047 n061 n070

  n078:
    <<: *node
    environment:
      GOSSIPD_ID: "n078"
      GOSSIPD_POSITION: "47.55077,7.61208"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n078
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n078
      GOSSIPD_PEERS: n036 n053 n064 n069 n082 n086 n097

  n079:
    <<: *node
    environment:
      GOSSIPD_ID: "n079"
      GOSSIPD_POSITION: "47.54031,7.61270"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n079
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n079
      GOSSIPD_PEERS: n019 n053 n064 n082

  n080:
    <<: *node
    environment:
      GOSSIPD_ID: "n080"
      GOSSIPD_POSITION: "47.54549,7.59298"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n080
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n080
      GOSSIPD_PEERS: n002 n023 n026 n034 n036 n039 n046 n053 n056 n082 n097

  n081:
    <<: *node
    environment:
      GOSSIPD_ID: "n081"
      GOSSIPD_POSITION: "47.57031,7.62224"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n081
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n081
      GOSSIPD_PEERS: n014 n040 n054 n059 n065 n099

  n082:
    <<: *node
    environment:
      GOSSIPD_ID: "n082"
      GOSSIPD_POSITION: "47.54551,7.60496"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n082
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n082
      GOSSIPD_PEERS: n011 n036 n039 n046 n078 n079 n080 n085 n094 n096

  n083:
    <<: *node
    environment:
      GOSSIPD_ID: "n083"
      GOSSIPD_POSITION: "47.58235,7.61387"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n083
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n083
      GOSSIPD_PEERS: n063 n067 n089

  n084:
    <<: *node
    environment:
      GOSSIPD_ID: "n084"
      GOSSIPD_POSITION: "47.57860,7.54707"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n084
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n084
      GOSSIPD_PEERS: n022 n095

  n085:
    <<: *node
    environment:
      GOSSIPD_ID: "n085"
      GOSSIPD_POSITION: "47.54064,7.59379"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n085
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n085
      GOSSIPD_PEERS: n034 n053 n061 n082 n091 n094

  n086:
    <<: *node
    environment:
      GOSSIPD_ID: "n086"
      GOSSIPD_POSITION: "47.55343,7.61879"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n086
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n086
      GOSSIPD_PEERS: n003 n024 n069 n078

  n087:
    <<: *node
    environment:
      GOSSIPD_ID: "n087"
      GOSSIPD_POSITION: "47.57547,7.57734"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n087
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n087
      GOSSIPD_PEERS: n006 n012 n068 n088

  n088:
    <<: *node
    environment:
      GOSSIPD_ID: "n088"
      GOSSIPD_POSITION: "47.57774,7.58576"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n088
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n088
      GOSSIPD_PEERS: n004 n007 n025 n033 n058 n087 n093

  n089:
    <<: *node
    environment:
      GOSSIPD_ID: "n089"
      GOSSIPD_POSITION: "47.58839,7.61476"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n089
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n089
      GOSSIPD_PEERS: n067 n083

  n090:
    <<: *node
    environment:
      GOSSIPD_ID: "n090"
      GOSSIPD_POSITION: "47.57977,7.59145"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n090
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n090
      GOSSIPD_PEERS: n027 n028 n033 n051 n058 n098

  n091:
    <<: *node
    environment:
      GOSSIPD_ID: "n091"
      GOSSIPD_POSITION: "47.54617,7.59686"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n091
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n091
      GOSSIPD_PEERS: n002 n019 n023 n039 n046 n047 n064 n076 n085

  n092:
    <<: *node
    environment:
      GOSSIPD_ID: "n092"
      GOSSIPD_POSITION: "47.55433,7.57233"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n092
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n092
      GOSSIPD_PEERS: n001 n018 n026 n052 n055 n056

  n093:
    <<: *node
    environment:
      GOSSIPD_ID: "n093"
      GOSSIPD_POSITION: "47.56976,7.58895"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n093
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n093
      GOSSIPD_PEERS: n004 n006 n008 n009 n015 n032 n033 n037 n048 n058 n070 n088

  n094:
    <<: *node
    environment:
      GOSSIPD_ID: "n094"
      GOSSIPD_POSITION: "47.54923,7.59736"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n094
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n094
      GOSSIPD_PEERS: n019 n023 n047 n053 n064 n076 n082 n085 n096

  n095:
    <<: *node
    environment:
      GOSSIPD_ID: "n095"
      GOSSIPD_POSITION: "47.58015,7.55551"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n095
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n095
      GOSSIPD_PEERS: n022 n084

  n096:
    <<: *node
    environment:
      GOSSIPD_ID: "n096"
      GOSSIPD_POSITION: "47.54194,7.59840"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n096
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n096
      GOSSIPD_PEERS: n002 n011 n019 n036 n061 n064 n082 n094 n097

  n097:
    <<: *node
    environment:
      GOSSIPD_ID: "n097"
      GOSSIPD_POSITION: "47.54919,7.60195"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n097
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n097
      GOSSIPD_PEERS: n003 n047 n061 n064 n078 n080 n096

  n098:  # broken sensor: stuck
    <<: *node
    environment:
      GOSSIPD_ID: "n098"
      GOSSIPD_POSITION: "47.57307,7.58343"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n098
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n098
      GOSSIPD_PEERS: n007 n009 n016 n025 n042 n044 n048 n050 n058 n070 n090

  n099:
    <<: *node
    environment:
      GOSSIPD_ID: "n099"
      GOSSIPD_POSITION: "47.56619,7.61706"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n099
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n099
      GOSSIPD_PEERS: n020 n059 n081 n100

  n100:
    <<: *node
    environment:
      GOSSIPD_ID: "n100"
      GOSSIPD_POSITION: "47.56766,7.60529"
      GOSSIPD_STATE_DIR: /var/lib/gossipd-state/n100
      GOSSIPD_SOURCE: replay:/readings.csv?time_column=time_s&column=n100
      GOSSIPD_PEERS: n013 n014 n028 n032 n038 n050 n054 n058 n099
