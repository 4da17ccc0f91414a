bitrate: 1M
canopen:
  sync: 2ms
  devices:
    - name: a
      nodeId: 1
      eds: &eds ../../../examples/machine/drive.eds
      tpdo: &inputs { 1: { type: 1, map: ["6041:00", "6064:00"] } }
      rpdo: &outputs { 1: { type: 1, map: ["6040:00", "607A:00"] } }
    - { name: b, nodeId: 2, eds: *eds, tpdo: *inputs, rpdo: *outputs }
    - { name: c, nodeId: 3, eds: *eds, tpdo: *inputs, rpdo: *outputs }
    - { name: d, nodeId: 4, eds: *eds, tpdo: *inputs, rpdo: *outputs }
    - { name: e, nodeId: 5, eds: *eds, tpdo: *inputs, rpdo: *outputs }
    - { name: f, nodeId: 6, eds: *eds, tpdo: *inputs, rpdo: *outputs }
