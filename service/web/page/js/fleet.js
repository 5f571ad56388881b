// The fleet, the most urgent first.

import { html, svg } from "./dom.js";
import { intake, welcome } from "./intake.js";
import { isVast, leadingCut, span, verdict } from "./life.js";
import { now, redraw, state } from "./live.js";
import { alarmBadge, assetLink, badge, button, icon, lifeInWords, nestedBars } from "./parts.js";
import { bySeverity, isDue, isSilent, isSounding, isUnseen } from "./urgency.js";
import { ago, amount, count, isCounted, measured, number } from "./words.js";

const ROWS_AT_ONCE = 100;
const LONGEST_AXIS_DAYS = 3652.5;
const TICKS = [
  [1 / 1440, "1 min"],
  [1 / 144, "10 min"],
  [1 / 24, "1 h"],
  [1 / 4, "6 h"],
  [1, "1 d"],
  [7, "1 wk"],
  [30.44, "1 mo"],
  [91.31, "3 mo"],
  [365.25, "1 yr"],
  [1095.75, "3 yr"],
  [3652.5, "10 yr"],
];
const FILTERS = {
  Monitored: () => true,
  "In alarm": (asset) => asset.alarms.some(isSounding),
  Unacknowledged: (asset) => asset.alarms.some(isUnseen),
  "Due for work": isDue,
  Silent: (asset) => isSilent(asset, now()),
};
const DOUBTS = {
  unlike_library: "unlike its library",
  model_disagrees: "model disagrees",
  sensor_stuck: "sensor stuck?",
  age_went_back: "age went back",
};

const view = { search: "", filter: "Monitored", rows: ROWS_AT_ONCE };

function change(changes) {
  Object.assign(view, { rows: ROWS_AT_ONCE }, changes);
  redraw();
}

export function fleetView() {
  const { fleet } = state;
  const found = fleet.filter(FILTERS[view.filter]).filter(matcher(view.search));
  const heard = fleet.some((asset) => asset.readings || asset.life > 1);
  return [
    html("h1.unseen-text", { tabindex: -1 }, "Fleet"),
    !heard && welcome(),
    heard &&
      html("div.tiles", { role: "group", "aria-label": "Filter" }, Object.keys(FILTERS).map(tile)),
    fleet.length > 0 &&
      html("section.fleet", toolbar(found), found.length ? table(found) : nothingFound()),
    intake({ open: !heard }),
  ];
}

function matcher(search) {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  return (asset) => {
    const alarms = asset.alarms.flatMap((alarm) => [alarm.name, alarm.severity]);
    const text = [asset.asset, asset.label, asset.asset_class ?? "equipment", ...alarms]
      .join(" ")
      .toLowerCase();
    return words.every((word) => text.includes(word));
  };
}

function tile(name) {
  const many = state.fleet.filter(FILTERS[name]).length;
  const attributes = {
    type: "button",
    "aria-pressed": String(view.filter === name),
    class: !many && "none",
  };
  const onclick = () => change({ filter: view.filter === name ? "Monitored" : name });
  return html(
    "button.tile",
    { ...attributes, onclick },
    html("strong", number(many, 6)),
    " ",
    html("span", name),
  );
}

function toolbar(found) {
  const oninput = (event) => change({ search: event.target.value });
  const input = {
    id: "search",
    type: "search",
    placeholder: "Search",
    "aria-label": "Search the fleet",
    value: view.search,
  };
  const share = found.length < state.fleet.length ? `${number(found.length, 6)} of ` : "";
  return html(
    "div.toolbar",
    html(
      "label.search",
      icon("search"),
      html("input", { ...input, oninput }),
      html("kbd", { "aria-hidden": "true" }, "/"),
    ),
    html(
      "p",
      { role: "status" },
      `${share}${count(state.fleet.length, "asset")}, the most urgent first`,
    ),
  );
}

const nothingFound = () => html("p.nothing", "No asset matches.");

function table(found) {
  const scales = scalesOf(state.fleet);
  const hidden = found.length - view.rows;
  const heading = (...content) => html("th", { scope: "col" }, content);
  const more = () => change({ rows: view.rows + 2 * ROWS_AT_ONCE });
  return [
    html(
      "table",
      html(
        "thead",
        html(
          "tr",
          heading("Asset"),
          heading("Status"),
          heading("Remaining life"),
          heading(axis(scales)),
          heading("Last reading"),
        ),
      ),
      html(
        "tbody",
        found.slice(0, view.rows).map((asset) => row(asset, scales)),
      ),
    ),
    hidden > 0 &&
      html("p.more", button("Show more", more), `${count(hidden, "less urgent asset")} not shown`),
  ];
}

/** Dated assets share one axis of time, nearly logarithmic. The others share one with their class. */
function scalesOf(fleet) {
  const ends = new Map();
  let days = null;
  for (const asset of fleet) {
    const cut = leadingCut(asset.rul);
    if (!cut || isVast(cut.lower)) continue;
    const far = cut.upper ?? 2 * cut.lower;
    if (asset.age_per_day) days = Math.max(days, far / asset.age_per_day);
    else ends.set(asset.asset_class, Math.max(ends.get(asset.asset_class) ?? 0, far));
  }
  // It moves in steps, so that the bars do not shift with every estimate.
  const end = Math.min(2 ** Math.ceil(Math.log2(days || 1)), LONGEST_AXIS_DAYS);
  const knee = Math.min(end / 16, 30);
  const place = (ahead) => Math.log1p(ahead / knee) / Math.log1p(end / knee);
  const ticks = days === null ? [] : TICKS.filter(([tick]) => tick <= end && place(tick) > 0.2);
  return { ends, place, ticks };
}

function axis({ ticks, place }) {
  const label = (share, text) =>
    svg("text", { x: `${100 * share}%`, y: 11, "text-anchor": share ? "middle" : "start" }, text);
  return [
    html("span.unseen-text", "Intervals"),
    ticks.length > 0 &&
      svg(
        "svg.axis",
        { height: 14, "aria-hidden": "true" },
        label(0, "now"),
        ticks.map(([tick, text]) => label(place(tick), text)),
      ),
  ];
}

function roundedUp(value) {
  const step = 10 ** Math.floor(Math.log10(value)) / 2;
  return Math.ceil(value / step) * step;
}

function bars(asset, { ends, place, ticks }) {
  if (!leadingCut(asset.rul)) return null;
  if (asset.age_per_day) {
    return nestedBars(asset.rul, (age) => place(age / asset.age_per_day), [
      0,
      ...ticks.map(([tick]) => place(tick)),
    ]);
  }
  const end = roundedUp(ends.get(asset.asset_class) || 1);
  const scale = `scale: 0 to ${amount(end, asset.age_unit)}`;
  return [nestedBars(asset.rul, (age) => age / end, [0, 1]), html("small.own-scale", scale)];
}

function row(asset, scales) {
  const silent = isSilent(asset, now());
  const kind = asset.asset_class ?? `equipment of ${count(asset.parts.length, "part")}`;
  const doubts = [
    asset.rul?.method === "trend" && verdict(asset).sure && "trend only",
    ...asset.flags.map((flag) => DOUBTS[flag]),
  ];
  const remarks = [inDays(asset), asset.act_now && "act now", ...doubts]
    .filter(Boolean)
    .join(" · ");
  return html(
    "tr",
    { "data-key": asset.asset, class: silent && "silent" },
    html(
      "th.name",
      { scope: "row" },
      html("a", { href: assetLink(asset.asset) }, asset.asset),
      html("small", asset.label || kind),
    ),
    html("td.status", status(asset)),
    html("td.life", html("div", lifeInWords(asset)), remarks && html("small", remarks)),
    html("td.picture", bars(asset, scales)),
    html(
      "td.heard",
      html("div", asset.value !== null && measured(asset.value, asset.unit)),
      html(
        "small",
        silent && [icon("silent"), "Silent · "],
        asset.heard ? ago(asset.heard, now()) : !asset.readings && "never",
      ),
    ),
  );
}

/** A counted life at the present rate of use, which is how its bars are drawn. */
function inDays(asset) {
  const [cut, rate] = [leadingCut(asset.rul), asset.age_per_day];
  if (!rate || !isCounted(asset.age_unit) || !verdict(asset).sure || isVast(cut.lower)) return null;
  return span({ lower: cut.lower / rate, upper: cut.upper && cut.upper / rate }, "d");
}

function status(asset) {
  const [gravest, ...others] = bySeverity(asset.alarms);
  if (!gravest && isDue(asset)) return badge("due", "Due", "work");
  if (!gravest) return html("span.calm", asset.readings > 0 && [icon("well"), "No alarm"]);
  return [
    html("div", alarmBadge(gravest), asset.alarms.some(isUnseen) && html("span.new", "new")),
    html("small", gravest.name, others.length > 0 && ` +${others.length}`),
  ];
}
