"""A python-canopen LocalNode. It sets its PDOs up from what the master has written, and echoes its outputs."""
import sys

import canopen

channel, eds = sys.argv[1:]

network = canopen.Network()
network.connect(interface="slcan", channel=channel, bitrate=500000, sleep_after_open=0)
node = network.create_node(6, eds)


def echo(pdo):
    inputs = node.tpdo[1]
    for target, source in zip(inputs, pdo):
        target.raw = source.raw + 1
    inputs.transmit()


def on_nmt(can_id, data, timestamp):
    if data[1] not in (0, node.id):
        return
    if data[0] in (0x81, 0x82):
        # The library follows the state, and leaves the boot-up message to its user.
        node.nmt.state = "RESET COMMUNICATION"
        node.nmt.state = "PRE-OPERATIONAL"
    elif data[0] == 0x01 and not node.rpdo[1].callbacks:
        node.rpdo.read()
        node.tpdo.read()
        node.rpdo[1].add_callback(echo)
        print("started", *(f"{v.index:04X}:{v.subindex:02X}" for v in [*node.rpdo[1], *node.tpdo[1]]))


network.subscribe(0, on_nmt)
node.nmt.state = "RESET COMMUNICATION"
node.nmt.state = "PRE-OPERATIONAL"

for line in sys.stdin:
    if line.strip() == "emcy":
        node.emcy.send(0x4210, 0x08)
    print(node.nmt.state, node.rpdo[1][1].raw if line.strip() == "output" else node.sdo[0x1017].raw)
