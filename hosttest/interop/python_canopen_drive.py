"""python-canopen's CiA 402 class as the master of a simulated drive. Prints what it saw as JSON."""
import json
import sys
import time

import canopen
from canopen.profiles.p402 import BaseNode402

CHANNEL, EDS = sys.argv[1:3]
PATIENCE = 20

# Its own time-outs are too short for a busy computer.
for name in ("SWITCH_OP_MODE", "SWITCH_STATE_FINAL", "SWITCH_STATE_SINGLE", "CHECK_TPDO"):
    setattr(BaseNode402, f"TIMEOUT_{name}", PATIENCE)

network = canopen.Network()
network.connect(interface="slcan", channel=CHANNEL, sleep_after_open=0)
node = network.add_node(BaseNode402(5, EDS))
node.sdo.RESPONSE_TIMEOUT = PATIENCE
node.nmt.state = "PRE-OPERATIONAL"
node.setup_402_state_machine()
# The class takes a TPDO that has come twice for a periodic one, and waits for the next.
node.tpdo[1].trans_type = 1
node.tpdo[1].save()
node.nmt.state = "OPERATIONAL"
network.sync.start(0.02)


def until(condition):
    end = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > end:
            raise TimeoutError(f"statusword {node.statusword:#06x}")
        time.sleep(0.01)


until(lambda: node.state == "SWITCH ON DISABLED")
seen = {}
node.state = "OPERATION ENABLED"
seen["state"] = node.state
seen["hasVelocityMode"] = node.is_op_mode_supported("VELOCITY")

node.sdo[0x6098].raw = 19
node.sdo[0x607C].raw = 42
seen["homedBefore"] = node.is_homed()
seen["homing"] = node.homing(timeout=PATIENCE)
seen["homedAfter"] = node.is_homed()
seen["position"] = node.sdo[0x6064].raw

node.op_mode = "PROFILED VELOCITY"
seen["mode"] = node.op_mode
node.sdo[0x60FF].raw = -500
until(lambda: node.sdo[0x606C].raw == -500)

node.state = "SWITCH ON DISABLED"
seen["velocityWhenDisabled"] = node.sdo[0x606C].raw
network.disconnect()
print(json.dumps(seen))
