// Small pieces that several views share. Each severity has a shape and a word beside its colour.

import { html, svg } from "./dom.js";
import { intervals, isVast, leadingCut, saysSomething, verdict } from "./life.js";
import { isSounding, isUnseen } from "./urgency.js";

const RING = "M8 1.75a6.25 6.25 0 1 0 0 12.5a6.25 6.25 0 0 0 0-12.5";
const ICONS = {
  critical: "M5.3 1.5h5.4l3.8 3.8v5.4l-3.8 3.8H5.3l-3.8-3.8V5.3zM5.8 5.8l4.4 4.4M10.2 5.8l-4.4 4.4",
  major: "M8 1.2 14.8 8 8 14.8 1.2 8zM8 5.2v3.2M8 10.7v.1",
  minor: "M8 1.8 14.8 13.8H1.2zM8 6.3v3M8 11.5v.1",
  warning: `${RING}M8 4.8v3.7M8 11v.1`,
  well: "M3 8.5 6.3 12 13 4.5",
  silent: `${RING}M8 4.5V8l2.5 1.5`,
  shelved: "M5.5 3.5v9M10.5 3.5v9",
  work: "M2.5 13.5 8 8M13.8 4.2a3.5 3.5 0 1 1-2-2L9.5 4.5l2 2z",
  search: "M7 2a5 5 0 1 0 0 10a5 5 0 0 0 0-10M10.8 10.8 14 14",
  back: "M10 3 5 8l5 5",
  lock: "M3.5 7.5h9V14h-9zM5.5 7.5V5a2.5 2.5 0 0 1 5 0v2.5",
  theme: `${RING}v12.5M8 5h3M8 8h4M8 11h3`,
};

export const icon = (name) =>
  svg("svg.icon", { viewBox: "0 0 16 16", "aria-hidden": "true" }, svg("path", { d: ICONS[name] }));

export const assetLink = (asset) => `#/asset/${encodeURIComponent(asset)}`;

export const button = (text, onclick, attributes = {}) =>
  html("button.button", { type: "button", "data-key": text, onclick, ...attributes }, text);

export const card = (title, ...content) =>
  html("section.card", { "data-key": title, "aria-label": title }, html("h2", title), content);

/** Pairs of a term and its figure. Falsy pairs are left out. */
export const facts = (...pairs) =>
  html(
    "dl.facts",
    pairs
      .filter(Boolean)
      .map(([term, ...figure]) => html("div", html("dt", term), html("dd", figure))),
  );

export const badge = (kind, text, shape = kind) =>
  html("span.badge", { class: kind }, icon(shape), text);

/** Filled while nobody has acknowledged it. */
export function alarmBadge(alarm) {
  if (alarm.shelved_until) return badge("quiet", "Shelved", "shelved");
  if (!isSounding(alarm)) return badge("quiet", isUnseen(alarm) ? "Cleared" : "Normal", "well");
  const word = alarm.severity[0].toUpperCase() + alarm.severity.slice(1);
  return html(
    "span.badge",
    { class: `${alarm.severity} ${isUnseen(alarm) ? "unseen" : ""}` },
    icon(alarm.severity),
    word,
  );
}

export function lifeInWords(asset) {
  const { sure, text, ended } = verdict(asset);
  if (ended) return html("strong", text);
  return sure ? [html("span.sure", `${sure}: `), html("strong", text)] : html("span.unsure", text);
}

/** At most three cuts, since more cannot be told apart: the leading one and the narrower. */
export function drawnCuts(life) {
  const leading = leadingCut(life);
  const cuts = intervals(life).filter((cut) => saysSomething(cut) && cut.alpha >= leading.alpha);
  return cuts.length > 3 ? [cuts[0], cuts[cuts.length >> 1], cuts.at(-1)] : cuts;
}

const along = (share) => `${(100 * Math.min(share, 1)).toFixed(2)}%`;

/** `place` maps a remaining life to a share of the width. A bar that runs off it ends in an arrow. */
export function bar(cut, place, depth, height) {
  const from = Math.min(place(cut.lower), 0.985);
  const to = cut.upper === null ? Infinity : place(cut.upper);
  const width = along(Math.max(Math.min(to, 1) - from, 0.006));
  return [
    svg("rect.cut", {
      class: `depth-${depth}`,
      x: along(from),
      width,
      y: 12 - height / 2,
      height,
      rx: 2,
    }),
    to > 1 && svg("svg.onward", { x: "100%", y: 12 }, svg("path", { d: "M3-4l4 4-4 4" })),
  ];
}

export const bestMark = (life, place) =>
  !isVast(life?.estimate ?? null) &&
  place(life.estimate) <= 1 &&
  svg("line.best", {
    x1: along(place(life.estimate)),
    x2: along(place(life.estimate)),
    y1: 2,
    y2: 22,
  });

export const track = (...content) =>
  svg(
    "svg.bars",
    { height: 24, "aria-hidden": "true" },
    svg("line.track", { x2: "100%", y1: 12, y2: 12 }),
    content,
  );

export function nestedBars(life, place, grid = []) {
  const cuts = drawnCuts(life);
  return track(
    grid.map((share) => svg("line.grid", { x1: along(share), x2: along(share), y1: 8, y2: 16 })),
    cuts.map((cut, depth) => bar(cut, place, depth, 6 + 4 * depth)),
    cuts.length > 0 && bestMark(life, place),
  );
}
