"""pymodbus as the PLC, or python-canopen as the master, of a board with variables. Prints what it read as JSON."""
import json
import sys

if sys.argv[1] == "modbus":
    from pymodbus import FramerType
    from pymodbus.client import ModbusTcpClient

    client = ModbusTcpClient("127.0.0.1", port=int(sys.argv[2]), framer=FramerType.RTU, timeout=20)
    assert client.connect()
    assert not client.write_register(0, 3, device_id=3).isError()
    registers = client.read_input_registers(0, count=2, device_id=3).registers
    print(json.dumps(client.convert_from_registers(registers, client.DATATYPE.UINT32)))
else:
    import canopen

    network = canopen.Network()
    network.connect(interface="slcan", channel=sys.argv[2], sleep_after_open=0)
    node = network.add_node(4, sys.argv[3])
    node.sdo.RESPONSE_TIMEOUT = 20
    node.sdo["speed"].raw = -42
    node.tpdo[1].read()
    speed = node.object_dictionary["speed"]
    mapped = [variable.name for variable in node.tpdo[1]]
    print(json.dumps([node.sdo["parts"].raw, node.sdo["places"][2].raw, speed.min, speed.max, mapped]))
    network.disconnect()
