// Axes and scales for the charts, drawn at the page's own pixel size so that text stays sharp.

import { html, svg } from "./dom.js";
import { number } from "./words.js";

const MARGIN = { top: 26, right: 12, bottom: 40, left: 54 };
const PROBE_WIDTH = 8;
// As in asset.css: the side column with its gap, the width that has room for it, a card's padding.
const SIDE_COLUMN = 376;
const TWO_COLUMNS = "(min-width: 960px)";
const CARD_PADDING = 42;

function chartWidth() {
  const side = matchMedia(TWO_COLUMNS).matches ? SIDE_COLUMN : 0;
  return Math.max(document.getElementById("view").clientWidth - side - CARD_PADDING, 240);
}

/** The least and the greatest, with a margin of `air` times their distance. */
export function extent(figures, air = 0) {
  const [low, high] = [Math.min(...figures), Math.max(...figures)];
  const margin = high > low ? (high - low) * air : Math.abs(high) / 10 || 1;
  return [low >= 0 ? Math.max(low - margin, 0) : low - margin, high + margin];
}

function ticks([low, high], most, divisor = 1) {
  const rough = (high - low) / divisor / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / divisor / step);
  const many = Math.floor(high / divisor / step) - first + 1;
  return Array.from({ length: many }, (_, place) => (first + place) * step).map((tick) => [
    tick * divisor,
    short(tick, high / divisor),
  ]);
}

function short(tick, greatest) {
  if (tick === 0 || greatest < 1e4 || greatest >= 1e9) return number(tick, 6);
  return greatest < 1e6 ? `${number(tick / 1e3, 6)}k` : `${number(tick / 1e6, 6)}M`;
}

// Far beyond the frame, but near enough to draw: an unbounded end is Infinity here.
const scale =
  ([low, high], from, to) =>
  (figure) =>
    Math.round(
      10 * (from + (to - from) * Math.max(Math.min((figure - low) / (high - low), 50), -50)),
    ) / 10;

/** Each axis is `{ extent, title, divisor }`. `draw` gets the scales, and gives what to clip. */
export function plot({ across, up, height, description }, draw) {
  const width = chartWidth();
  const [left, right, top, bottom] = [
    MARGIN.left,
    width - MARGIN.right,
    MARGIN.top,
    height - MARGIN.bottom,
  ];
  const [x, y] = [scale(across.extent, left, right), scale(up.extent, bottom, top)];
  const path = (points) => `M${points.map(([age, value]) => `${x(age)} ${y(value)}`).join("L")}`;
  const frame = { x: left - 6, y: top - 4, width: right - left + 12, height: bottom - top + 10 };
  return svg(
    "svg.chart",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": description },
    ticks(up.extent, height / 50, up.divisor).map(([tick, text]) => [
      svg("line.grid", { x1: left, x2: right, y1: y(tick), y2: y(tick) }),
      svg("text.end", { x: left - 8, y: y(tick) + 4 }, text),
    ]),
    ticks(across.extent, width / 80, across.divisor).map(([tick, text]) => [
      svg("line.base", { x1: x(tick), x2: x(tick), y1: bottom, y2: bottom + 4 }),
      svg("text.middle", { x: x(tick), y: bottom + 18 }, text),
    ]),
    svg("line.base", { x1: left, x2: right, y1: bottom, y2: bottom }),
    svg("text.caption", { x: 0, y: 11 }, up.title),
    svg("text.caption.end", { x: right, y: height - 3 }, across.title),
    svg(
      "svg.marks",
      { ...frame, viewBox: Object.values(frame).join(" ") },
      draw({ x, y, path, left, right, top, bottom }),
    ),
  );
}

/** Upright strips, each of which shows the words for its point while the pointer is over it. */
export function probes(points, words, { x, y, left, right, top, bottom }) {
  const slots = new Map(points.map((point) => [Math.round(x(point[0]) / PROBE_WIDTH), point]));
  return [...slots.values()].map((point, place, all) => {
    const at = x(point[0]);
    const border = (neighbour, side) =>
      neighbour ? (at + x(neighbour[0])) / 2 : at + side * PROBE_WIDTH;
    const [from, to] = [border(all[place - 1], -1), border(all[place + 1], 1)];
    const third = Math.floor((3 * (at - left)) / (right - left));
    return svg(
      "g.probe",
      svg("rect", { x: from, width: to - from, y: top, height: bottom - top }),
      svg("circle.now", { cx: at, cy: y(point[1]), r: 4 }),
      svg(
        "text",
        {
          x: at,
          y: Math.max(y(point[1]) - 12, top + 10),
          class: ["start", "middle"][third] ?? "end",
        },
        words(point),
      ),
    );
  });
}

/** Pairs of a swatch's class and its meaning. Falsy pairs are left out. */
export const legend = (...entries) =>
  html(
    "ul.legend",
    entries
      .filter(Boolean)
      .map(([kind, text]) => html("li", html("span.swatch", { class: kind }), text)),
  );
