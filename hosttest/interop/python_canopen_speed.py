"""python-canopen's side of the adapter benchmark: it takes PDOs as hosttest/bench/adapter/ours.js does, or sends SYNC."""
import sys
import time

import canopen

channel, eds, devices = sys.argv[1], sys.argv[2], int(sys.argv[3])
count = total = first = last = 0


def take(pdo):
    global count, total, first, last
    last = time.perf_counter()
    if count == 0:
        first = last
    count += 1
    total += pdo[0].raw


network = canopen.Network()
for node_id in range(1, devices + 1):
    pdo = network.add_node(node_id, eds).tpdo[1]
    pdo.clear()
    pdo.add_variable(0x6064)
    pdo.add_variable(0x606C)
    pdo.cob_id = 0x180 + node_id
    pdo.enabled = True
    pdo.add_callback(take)
    pdo.subscribe()
network.connect(interface="slcan", channel=channel, bitrate=1000000, sleep_after_open=0)
if devices == 0:
    network.sync.start(0.01)
print("ready")
for line in sys.stdin:
    if line.strip() == "reset":
        count = total = 0
    print(count, total, last - first)
