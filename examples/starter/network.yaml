# Your network. `canductor check network.yaml` validates it and lists the signals.

bitrate: 500k

variables:
  parts: { type: u32, retain: true } # it outlasts a power cut
  batch: { type: u16, initial: 3, min: 1, retain: true }

board:
  inputs:
    sensor: { pin: 33, debounce: 10ms } # high while a part passes
  outputs:
    lamp: { pin: 21, safe: 0 }

canopen:
  sync: 10ms
  devices:
    - name: io
      nodeId: 6
      eds: ../machine/io.eds # put your device's EDS file here
      tpdo: # the device transmits these: your inputs
        1: { type: 1, map: ["6401:01"] }
      rpdo: # the device receives these: your outputs
        1: { type: 1, map: ["6200:01"] }
      signals:
        "6401:01": { name: level }
        "6200:01": { name: pump, safe: 0 } # sent when anything fails
