bitrate: 250k
j1939: { address: 0x21, name: "0x8000000000000001" }
layer2:
  dbc: truck.dbc
  receive:
    - { name: Cells, timeout: 500ms }
    - { name: EEC1, source: 0, timeout: 500ms }
    - { name: engine, source: 0, troubleCodes: 1 }
  transmit:
    - { name: Valves, signals: { Left: { safe: 3 }, Right: { safe: 4 } } }
    - { name: TSC1, destination: 0, period: 50ms }
