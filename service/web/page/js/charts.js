// An asset's history over its library, and how its estimate has moved.

import { html, svg } from "./dom.js";
import { isVast, leadingCut, saysSomething, span, sureness, verdict } from "./life.js";
import { card, drawnCuts } from "./parts.js";
import { extent, legend, plot, probes } from "./plot.js";
import { amount, count, handyUnit, measured, number, unitName } from "./words.js";

// One far end must not squeeze the readings into a corner: the fan then runs off the edge.
const FARTHEST = 5;

const pointsOf = ({ ages, values }) => ages.map((age, place) => [age, values[place]]);
const cutKeys = (cuts) => cuts.map((cut, depth) => [`depth-${depth}`, sureness(cut)]);

function ageAxis(limits, unit, title, size = limits[1]) {
  const { many, divisor } = handyUnit(size, unit);
  return { extent: limits, title: `${title}, ${many}`, divisor };
}

export function historyChart(estimate, history) {
  const { age, age_unit: ageUnit, measurement, rul } = estimate;
  const { curve, references, failure_level: limit, levels } = history;
  if (!curve.ages.length || !measurement) return null;
  const cuts =
    verdict(estimate).sure && limit !== null
      ? drawnCuts(rul).filter((cut) => !isVast(cut.lower))
      : [];
  const ages = [
    curve.ages[0],
    age,
    ...references.flatMap((each) => [each.ages[0], each.ages.at(-1)]),
  ];
  const [first, last] = extent(ages);
  const reach = cuts.length
    ? age + 1.06 * (cuts[0].upper ?? 2 * (cuts.at(-1).upper ?? cuts.at(-1).lower))
    : last;
  const end = Math.max(
    last + (last - first) / 50,
    Math.min(reach, first + FARTHEST * (last - first)),
  );
  const values = [
    ...curve.values,
    ...references.flatMap((each) => each.values),
    limit ?? measurement.value,
  ];
  const axes = {
    across: ageAxis([first, end], ageUnit, "Age"),
    up: { extent: extent(values, 0.08), title: unitName(measurement.unit) || "Value" },
    height: 330,
    description: `The value against age. It is now ${measured(measurement.value, measurement.unit)}, at ${amount(age, ageUnit)}.`,
  };
  const nearest = new Set(estimate.nearest?.map((each) => each.unit));
  const tip = [age, curve.values.at(-1)];
  const chart = plot(axes, (scales) => [
    references.map((each) => referenceLine(each, nearest.has(each.unit), ageUnit, scales)),
    levels.map((level) =>
      levelLine("level", level.value, `${level.alarm} ${number(level.value, 4)}`, scales),
    ),
    limit !== null &&
      levelLine(
        "threshold",
        limit,
        `${"threshold" in estimate ? "Threshold" : "Typical failure"} ${number(limit, 4)}`,
        scales,
      ),
    cuts.map((cut, depth) => fanBlade(cut, depth, [tip, limit], ageUnit, scales)),
    svg("path.own", { d: scales.path(pointsOf(curve)) }),
    svg("circle.now", { cx: scales.x(tip[0]), cy: scales.y(tip[1]), r: 4.5 }),
    probes(
      pointsOf(curve),
      ([then, value]) => `${measured(value, measurement.unit)} at ${amount(then, ageUnit)}`,
      scales,
    ),
  ]);
  const shown = references.length < history.library_size ? `${references.length} of ` : "";
  return card(
    "History and outlook",
    chart,
    legend(
      ["own", "This asset"],
      references.length > 0 && [
        "reference",
        `${shown}${number(history.library_size, 9)} past ${history.library_size === 1 ? "life" : "lives"}`,
      ],
      nearest.size > 0 && ["nearest", "Most alike"],
      ...cutKeys(cuts),
    ),
    cuts.length > 0 && html("p.hint", "The fan shows when the life ends, not the path there."),
  );
}

function referenceLine(reference, near, unit, { path }) {
  const fate = `${reference.unit}: ${reference.failed ? "failed" : "still working"} at ${amount(reference.life, unit)}`;
  return svg(
    "path.reference",
    { class: near && "nearest", d: path(pointsOf(reference)) },
    svg("title", fate),
  );
}

const levelLine = (kind, value, text, { y, left, right }) =>
  svg(
    `g.${kind}`,
    svg("line", { x1: left, x2: right, y1: y(value), y2: y(value) }),
    svg("text", { x: left + 4, y: y(value) - 6 }, text),
  );

function fanBlade(cut, depth, [tip, limit], unit, { x, y, path }) {
  const [from, to] = [tip[0] + cut.lower, tip[0] + (cut.upper ?? Infinity)];
  const height = 6 + 4 * depth;
  const foot = {
    x: x(from),
    width: Math.max(x(to) - x(from), 2),
    y: y(limit) - height / 2,
    height,
    rx: 2,
  };
  return svg(
    "g.fan",
    svg("title", `${sureness(cut)}: ${span(cut, unit)}`),
    svg("path.blade", { d: `${path([tip, [from, limit], [to, limit]])}Z` }),
    svg("rect.cut", { class: `depth-${depth}`, ...foot }),
  );
}

/** The age at failure that each forecast foresaw: a steady estimate is level, and narrows. */
export function forecastChart(estimate, history) {
  const { age, age_unit: unit, rul } = estimate;
  const forecasts = [...history.forecasts.filter((each) => each.age < age), { age, rul }];
  const telling = forecasts.filter((each) => !isVast(leadingCut(each.rul)?.lower ?? null));
  if (telling.length < 2) return null;
  const cuts = drawnCuts(telling.at(-1).rul);
  const ends = (forecast) => {
    const { lower, upper } = leadingCut(forecast.rul);
    return [forecast.age + lower, forecast.age + (upper ?? 1.5 * lower)];
  };
  const ceiling = 2 * ends(telling.at(-1))[1];
  const axes = {
    across: ageAxis([telling[0].age, age], unit, "Age when estimated"),
    up: ageAxis(
      extent(
        telling.flatMap(ends).map((each) => Math.min(each, ceiling)),
        0.1,
      ),
      unit,
      "Foreseen age at the end of life",
      age,
    ),
    height: 240,
    description: `How ${count(telling.length, "estimate")} have moved, from ${span(leadingCut(telling[0].rul), unit)} left at ${amount(telling[0].age, unit)}.`,
  };
  const said = ([then, , forecast]) => {
    const cut = leadingCut(forecast.rul);
    return `At ${amount(then, unit)}, ${sureness(cut)}: ${span(cut, unit)}`;
  };
  const chart = plot(axes, (scales) => [
    cuts.map(({ alpha }, depth) =>
      svg("path.band", { class: `depth-${depth}`, d: band(forecasts, alpha, scales.path) }),
    ),
    svg("path.own", { d: runs(forecasts, bestPoint).map(scales.path).join("") }),
    probes(
      telling.map((each) => [...(bestPoint(each) || [each.age, ends(each)[0]]), each]),
      said,
      scales,
    ),
  ]);
  return card(
    "How the estimate has moved",
    chart,
    legend(["own", "Best estimate"], ...cutKeys(cuts)),
  );
}

const bestPoint = ({ age, rul }) =>
  leadingCut(rul) && !isVast(rul.estimate) && [age, age + rul.estimate];

/** The stretches in which `read` gives something: a gap in what was known stays a gap. */
function runs(forecasts, read) {
  const stretches = [[]];
  for (const point of forecasts.map(read)) {
    if (point) stretches.at(-1).push(point);
    else stretches.push([]);
  }
  return stretches.filter((stretch) => stretch.length > 0);
}

function band(forecasts, alpha, path) {
  const edges = ({ age, rul }) => {
    const cut = rul?.cuts.find((each) => each.alpha === alpha);
    return (
      cut &&
      saysSomething(cut) && {
        low: [age, age + cut.lower],
        high: [age, age + (cut.upper ?? Infinity)],
      }
    );
  };
  const outline = (run) =>
    `${path([...run.map(({ low }) => low), ...run.map(({ high }) => high).reverse()])}Z`;
  return runs(forecasts, edges).map(outline).join("");
}
