# A gantry with three axes and a vacuum gripper, which carries parts from a feeder to a tray.
#
#   canductor sim network.yaml --app app.ts     then "get x.6064:00", or "sim emergency 2 0x2310"

bitrate: 500k

canopen:
  sync: 8ms # all drives take their targets on the same SYNC
  devices:
    - name: x
      nodeId: 1
      eds: ../machine/drive.eds
      tpdo: &inputs
        1: { type: 1, map: ["6041:00", "6064:00"] } # statusword, actual position
      rpdo: &outputs
        1: { type: 1, map: ["6040:00", "607A:00"] } # controlword, target position
      sdo: &settings
        - { object: "6098:00", value: 17 } # homes on the negative limit switch
        - { object: "6099:01", value: 5000 } # at 50 mm/s
      simulate: &mechanics { limitSwitches: [-1000, 40000] }

    - {
        name: y,
        nodeId: 2,
        eds: ../machine/drive.eds,
        tpdo: *inputs,
        rpdo: *outputs,
        sdo: *settings,
        simulate: *mechanics,
      }
    - {
        name: z,
        nodeId: 3,
        eds: ../machine/drive.eds,
        tpdo: *inputs,
        rpdo: *outputs,
        sdo: *settings,
        simulate: *mechanics,
      }

    - name: gripper
      nodeId: 4
      eds: ../machine/io.eds
      rpdo:
        1: { type: 255, map: ["6200:01"] }
      signals:
        "6200:01": { name: vacuum, safe: 0 }
