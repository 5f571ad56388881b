// Writes sparkplug_payloads.json: our own inputs, encoded by Eclipse Tahu's JavaScript library.
// The tests read that file, so they need no Node.js. To write it again, in this folder:
//   npm install --no-save sparkplug-payload@1.0.3 && node make_sparkplug_payloads.js
const fs = require("fs");
const zlib = require("zlib");
const { encodePayload } = require("sparkplug-payload").get("spBv1.0");
const { Payload } = require("sparkplug-payload/lib/sparkplugPayloadProto").org.eclipse.tahu.protobuf;

const T = 1790000000000;
const metric = (name, alias, type, value, more) => ({ name, alias, type, value, ...more });
const byAlias = (alias, type, value, more) => metric(undefined, alias, type, value, more);
const quality = (value) => ({ properties: { Quality: { type: "Int32", value } } });
const session = (value) => ({ name: "bdSeq", type: "Int64", value });
const encode = (seq, ...metrics) => encodePayload({ timestamp: T, seq, metrics });
const template = (name, alias, isDefinition, value) =>
  metric(name, alias, "Template", {
    isDefinition,
    templateRef: isDefinition ? undefined : "Pole",
    metrics: [{ name: "Wear", type: "Int16", value }],
  });

// Sparkplug 3.0 asks senders to leave the data type out of data messages.
function data(seq, ...metrics) {
  const payload = Payload.decode(encode(seq, ...metrics));
  for (const each of payload.metrics) {
    delete each.datatype;
    each.templateValue?.metrics.forEach((member) => delete member.datatype);
  }
  return Payload.encode(payload).finish();
}

const compressed = (pack, body) =>
  encodePayload({ timestamp: T, uuid: "SPBV1.0_COMPRESSED", body: pack(body) });
const pressure = (seq, more) => data(seq, byAlias(10, "Float", 0.611, more));

const payloads = {
  node_birth: encode(0, session(7), metric("Ambient", 1, "Double", 21.5), template("Pole", 2, true, 0)),
  next_node_birth: encode(0, session(8), metric("Humidity", 1, "Double", 40)),
  node_data: data(1, byAlias(1, "Double", 22.5)),
  node_death: encode(undefined, session(7)),
  device_birth: encode(
    1,
    metric("Gas/P20", 10, "Float", 0.612, { properties: { engUnit: { type: "String", value: "MPa" } } }),
    metric("Operations", 11, "UInt32", 41),
    metric("Int8", 12, "Int8", -5),
    metric("Int16", 13, "Int16", -5),
    metric("Int32", 14, "Int32", -5),
    metric("Int64", 15, "Int64", -5),
    metric("UInt16", 16, "UInt16", 65531),
    metric("UInt32", 17, "UInt32", 4294967291),
    metric("Closed", 18, "Boolean", true),
    metric("Mode", 19, "String", "running"),
    metric("Trace", 20, "Bytes", Buffer.from([1, 2])),
    template("L1", 21, false, -3),
  ),
  device_death: encode(2),
  pressure: pressure(2, { timestamp: T + 60500 }),
  pressure_and_operations: data(2, byAlias(10, "Float", 0.611), byAlias(11, "UInt32", 42)),
  pressure_by_name: data(2, metric("Gas/P20", undefined, "Float", 0.611)),
  negative_by_name: data(2, metric("Int16", undefined, "Int16", -5)),
  negatives: data(2, ...[8, 16, 32, 64].map((bits, i) => byAlias(12 + i, `Int${bits}`, -5))),
  short_negatives: data(2, byAlias(12, "UInt8", 251), byAlias(13, "UInt16", 65531)),
  template: data(2, template(undefined, 21, false, -4)),
  null: data(2, byAlias(10, "Float", null)),
  not_a_number: data(2, byAlias(10, "Float", NaN)),
  transient: pressure(2, { isTransient: true }),
  historical: pressure(2, { isHistorical: true, timestamp: T - 3600000 }),
  historical_uptime: pressure(2, { isHistorical: true, timestamp: 1500000000 }),
  good: pressure(2, quality(192)),
  bad: pressure(2, quality(0)),
  stale: pressure(2, quality(500)),
  seq_255: pressure(255),
  seq_0: pressure(0),
  deflated: compressed(zlib.deflateSync, pressure(2)),
  gzipped: compressed(zlib.gzipSync, pressure(2)),
  rebirth: encode(undefined, { name: "Node Control/Rebirth", type: "Boolean", value: true, timestamp: T }),
};

const hex = Object.entries(payloads).map(([name, bytes]) => [name, Buffer.from(bytes).toString("hex")]);
fs.writeFileSync(`${__dirname}/sparkplug_payloads.json`, JSON.stringify(Object.fromEntries(hex), null, 2) + "\n");
