import { parseDescription } from "../../../../targets/node/eds/read.js";

/** Parses a text in which `|` stands for the end of a line. */
export const parse = (text, nodeId) => parseDescription(text.replaceAll("|", "\n"), "a.eds", nodeId);

/** A flawless file with the variable 2000:00, whose further keys begin at line 8. */
export const variable = (type, keys) =>
  `[ManufacturerObjects]|SupportedObjects=1|1=0x2000|[2000]|ParameterName=X|DataType=${type}|AccessType=rw|${keys}`;

// A bus coupler with three kinds of module, and a valve as an XDC.

const entry = (name, title, type, access, value = "") =>
  `[${name}]\nParameterName=${title}\nDataType=${type}\nAccessType=${access}\nDefaultValue=${value}\n`;

const record = (index, items) =>
  `[${index}]\nParameterName=Record\nObjectType=9\nSubNumber=${items.length}\n` +
  items.map(([type, value], sub) => entry(`${index}sub${sub}`, `Part ${sub}`, type, "rw", value)).join("");

const pdo = (index, cobId, entries) =>
  record(index.toString(16), [
    [5, 2],
    [7, `$NODEID+${cobId}`],
    [5, 255],
  ]) + record((index + 0x200).toString(16), [[5, entries.length], ...entries.map((each) => [7, each])]);

const module = (
  n,
  name,
  index,
  type,
  access,
  count,
) => `[M${n}ModuleInfo]\nProductName=${name}\nOrderCode=X-${n}
[M${n}SubExtends]\nNrOfEntries=1\n1=0x${index}
${entry(`M${n}SubExt${index}`, name, type, access, 0)}PDOMapping=1\nCount=${count}\n`;

const INDICES = ["1000", "1017", "1018", "1400", "1600", "1800", "1a00", "1801", "1a01"];

export const COUPLER = [
  `[OptionalObjects]\nSupportedObjects=9\n${INDICES.map((index, i) => `${i + 1}=0x${index}\n`).join("")}`,
  entry("1000", "Device type", 7, "ro", 401),
  entry("1017", "Heartbeat", 6, "rw", 0),
  record("1018", [
    [5, 2],
    [7, 77],
    [7, 88],
  ]),
  pdo(0x1400, 0x200, [0x62000108, 0x62000208, 0x62000308]),
  pdo(0x1800, 0x180, [0x60000108, 0x60000208, 0x60000308]),
  pdo(0x1801, 0x280, [0x64010110, 0x64010210]),
  "[SupportedModules]\nNrOfEntries=3\n",
  module(1, "Two inputs", "6000", 5, "ro", "0;2"),
  module(2, "Sixteen outputs", "6200", 5, "rww", 2),
  module(3, "Analogue input", "6401", 3, "ro", 1),
  `[M3FixedObjects]\nNrOfEntries=1\n1=0x6423\n${entry("M3Fixed6423", "Interrupts", 1, "rw", 0)}`,
].join("");

export const XDC = `<?xml version="1.0" encoding="UTF-8"?>
<ISO15745ProfileContainer xmlns="http://www.canopen.org/xml/1.1" xmlns:co="http://www.canopen.org/xml/1.1">
<ISO15745Profile><ProfileBody>
  <co:DeviceIdentity>
    <co:vendorName>Müller &amp; Co</co:vendorName><co:vendorID>0x4D</co:vendorID>
    <co:productName>Valve</co:productName>
  </co:DeviceIdentity>
  <ApplicationProcess>
    <dataTypeList><derived uniqueID="percent"><INT/></derived></dataTypeList>
    <templateList>
      <parameterTemplate uniqueID="setting" access="readWrite"><UINT/><defaultValue value="9"/></parameterTemplate>
    </templateList>
    <parameterList>
      <parameter uniqueID="type"><UDINT/><defaultValue value="0x191"/></parameter>
      <parameter uniqueID="time" templateIDRef="setting"><actualValue value="50"/></parameter>
      <parameter uniqueID="opening" access="readWriteOutput">
        <label lang="de">Öffnung</label>
        <dataTypeIDRef uniqueIDRef="percent"/>
        <defaultValue value="-5"/>
        <allowedValues><range><minValue value="-100"/><maxValue value="100"/></range></allowedValues>
      </parameter>
    </parameterList>
  </ApplicationProcess>
</ProfileBody></ISO15745Profile>
<ISO15745Profile><ProfileBody>
  <ApplicationLayers>
    <CANopenObjectList>
      <CANopenObject index="1000" name="Device type" objectType="7" PDOmapping="no" uniqueIDRef="type"/>
      <CANopenObject index="1014" name="EMCY" objectType="7" dataType="0007" accessType="ro" defaultValue="$NODEID+0x80"/>
      <CANopenObject index="2000" name="Time" objectType="7" uniqueIDRef="time"/>
      <CANopenObject index="200A" name="Valve" objectType="9" subNumber="3">
        <CANopenSubObject subIndex="00" name="Count" dataType="0005" accessType="const" defaultValue="16"/>
        <CANopenSubObject subIndex="01" PDOmapping="RPDO" uniqueIDRef="opening"/>
        <CANopenSubObject subIndex="10" name="Flow" dataType="0010" accessType="rw" actualValue="7" PDOmapping="optional"/>
      </CANopenObject>
    </CANopenObjectList>
    <dummyUsage><dummy entry="Dummy0001=0"/><dummy entry="Dummy0005=1"/></dummyUsage>
  </ApplicationLayers>
  <baudRate><supportedBaudRate value="500 Kbps"/><supportedBaudRate value="1000 Kbps"/></baudRate>
  <deviceCommissioning nodeID="4"/>
</ProfileBody></ISO15745Profile>
</ISO15745ProfileContainer>
`;
