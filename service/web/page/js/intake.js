// What the service has heard and refused, and the first steps for someone who sees nothing yet.

import { html } from "./dom.js";
import { now, state } from "./live.js";
import { ago, count, number, sentence } from "./words.js";

const REASONS_SHOWN = 8;

// Inside single quotes a shell takes everything as text, but for a single quote.
const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

function trialCommand({ topic, keys }) {
  const [, host, port] = state.service.broker.match(/^\[?(.*?)\]?:(\d+)$/);
  const payload = `{${keys.map((key) => `"${key}": ${key.toUpperCase()}`).join(", ")}}`;
  const concrete = topic.replace("{id}", "my-asset").replace(/[+#]/g, "test");
  const text = `mosquitto_pub -h ${host} -p ${port} -q 1 -t ${quoted(concrete)} -m ${quoted(payload)}`;
  return html("pre", { tabindex: 0 }, text);
}

export function welcome() {
  const { broker, topics, example, ignored_messages: ignored } = state.service;
  const heading = (text) => html("h2", text);
  if (!topics.length) {
    const advice = "Add an [[assets]] entry to the config, then reload or restart the service.";
    return html("section.welcome", heading("No asset is configured"), html("p", advice));
  }
  return html(
    "section.welcome",
    heading("Waiting for the first reading"),
    html("p", "The service listens to the broker at ", html("code", broker), " on:"),
    html(
      "ul.topics",
      topics.map((topic) => html("li", html("code", topic))),
    ),
    example && [
      html(
        "p",
        "To send one by hand, put true figures for the capitals. It is stored like any other.",
      ),
      trialCommand(example),
    ],
    ignored > 0 &&
      html(
        "p",
        html("strong", `${count(ignored, "message")} arrived without a value for any asset. `),
        "Check the asset's format and tag.",
      ),
    html(
      "p.hint",
      "This page updates by itself. A reading that is refused shows below, with the reason.",
    ),
  );
}

/** One sensor's flood must not push the other reasons out of sight. */
function distinct(rejections) {
  const groups = new Map();
  for (const rejection of rejections) {
    const key = JSON.stringify([rejection.topic, rejection.reason]);
    if (!groups.has(key)) groups.set(key, { ...rejection, times: 0 });
    groups.get(key).times += 1;
  }
  return [...groups.values()].slice(0, REASONS_SHOWN);
}

export const rejectionList = (rejections) =>
  html(
    "ul.log",
    distinct(rejections).map(({ time, topic, reason, stored, times }) =>
      html(
        "li",
        html("time", ago(time, now())),
        html(
          "div",
          html("code", topic),
          times > 1 && ` ×${times}`,
          html("p", stored ? `Stored, but ${reason}.` : sentence(reason)),
        ),
      ),
    ),
  );

export function intake({ open }) {
  const { readings, ignored_messages: ignored } = state.service;
  const tally = [
    `${count(readings.accepted, "reading")} accepted`,
    `${number(readings.rejected, 12)} rejected`,
    readings.duplicate > 0 && count(readings.duplicate, "duplicate"),
    ignored > 0 && `${count(ignored, "message")} ignored`,
  ];
  const text = `Since the start: ${tally.filter(Boolean).join(" · ")}`;
  if (!state.rejections.length) return html("p.tally", text);
  return html(
    "details.intake",
    { open },
    html("summary", html("strong", "Recent rejections"), html("span", text)),
    rejectionList(state.rejections),
  );
}
