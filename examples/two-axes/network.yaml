# Two drives that draw a circle together.
#
#   canductor sim network.yaml --app app.ts     then "get x.6064:00", or "sim unplug y" and "sim plug y"

bitrate: 500k

canopen:
  sync: 4ms # both drives take their targets on the same SYNC
  handlerTime: 3.2ms # what enabling the drives takes; the targets are then for the SYNC after the next
  devices:
    - name: x
      nodeId: 1
      eds: ../machine/drive.eds
      mandatory: true # one axis must not go on alone
      tpdo: &inputs
        1: { type: 1, map: ["6041:00", "6064:00"] } # statusword, actual position
      rpdo: &outputs
        1: { type: 1, map: ["6040:00", "607A:00"] } # controlword, target position

    - name: y
      nodeId: 2
      eds: ../machine/drive.eds
      mandatory: true
      tpdo: *inputs
      rpdo: *outputs
