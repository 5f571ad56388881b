// The cards beside an asset's charts: advice, condition, reliability, and each indicator's own.

import { html } from "./dom.js";
import { isVast, leadingCut, span, sureness } from "./life.js";
import { bar, card, facts, icon, track } from "./parts.js";
import { amount, day, measured, number, percent, unitName } from "./words.js";

export const sideCards = (estimate) => [
  estimate.advice && advice(estimate),
  estimate.measurement && condition(estimate),
  estimate.sf6 && gas(estimate),
  estimate.ablation && contacts(estimate),
  (estimate.reliability || estimate.belief_reliability) && reliability(estimate),
  opinions(estimate),
];

const aside = (text) => text && html("small", text);

function advice({ advice, age, age_unit: unit }) {
  const due = (term, moment, remark) => {
    if (!moment) return null;
    if (moment.age <= age) return [term, "now", aside(remark)];
    const ahead = `in ${amount(moment.age - age, unit, Math.floor)}`;
    return [
      term,
      moment.time ? day(moment.time) : ahead,
      aside([moment.time && ahead, remark].filter(Boolean).join(", ")),
    ];
  };
  return card(
    "Advice",
    html(
      "p.reason",
      { class: advice.act_now && "urgent" },
      advice.act_now && icon("work"),
      advice.reason,
    ),
    facts(
      due("Inspect", advice.next_inspection),
      due("Order the work", advice.order_by),
      due("Cheapest to replace", advice.best),
      due("Replace by", advice.act_by, advice.risk !== null && `at ${percent(advice.risk)} risk`),
    ),
  );
}

function bounds(cut, unit, digits) {
  if (!cut || cut.lower === cut.upper) return null;
  const lower = number(cut.lower, digits, Math.floor);
  const text =
    cut.upper === null
      ? `at least ${lower}`
      : `${lower} to ${number(cut.upper, digits, Math.ceil)}`;
  return `${sureness(cut)}: ${text} ${unitName(unit)}`;
}

function condition({ measurement, threshold, age, age_unit, readings, sf6 }) {
  const { value, unit } = measurement;
  return card(
    "Condition",
    facts(
      [
        sf6 && unit !== "kg/m3" ? "Pressure at 20 °C" : "Value",
        measured(value, unit),
        aside(bounds(leadingCut(measurement), unit, 4)),
      ],
      threshold !== undefined && ["Threshold", measured(threshold, unit)],
      ["Age", amount(age, age_unit)],
      ["Readings", number(readings, 12)],
    ),
  );
}

function lifeFact(term, life, unit) {
  const cut = leadingCut(life);
  return (
    life && (cut ? [term, span(cut, unit), aside(sureness(cut))] : [term, "too little evidence"])
  );
}

function gas({ sf6, age, measurement }) {
  const { leak_rate: leak, last_top_up: topUp } = sf6;
  const known = leak && !isVast(leak.estimate);
  return card(
    "SF₆ gas",
    sf6.condensing &&
      html("p.reason.urgent", icon("warning"), "It is cold enough for the gas to condense."),
    facts(
      measurement.unit !== "kg/m3" && ["Density", measured(sf6.density.estimate, "kg/m3")],
      [
        "Leak rate",
        known ? `${number(leak.estimate, 2)}% a year` : "not known yet",
        known && aside(bounds(leadingCut(leak), "%", 2)),
      ],
      ["Permitted leak", `${number(sf6.permitted_leak)}% a year`],
      lifeFact("Until top-up level", sf6.days_to_alarm, "d"),
      lifeFact("Until lockout", sf6.days_to_lockout, "d"),
      topUp && [
        "Last top-up",
        `${amount(age - topUp.age, "d")} ago`,
        aside(`${number(topUp.added, 2)}% of the fill`),
      ],
    ),
  );
}

function contacts({ ablation }) {
  const phase = ([name, wear]) =>
    html(
      "li",
      { class: name === ablation.worst_phase && "leading" },
      html("span.sure", `Phase ${name}`),
      track(
        bar(
          { lower: 0, upper: wear },
          (each) => each / 100,
          name === ablation.worst_phase ? 2 : 0,
          10,
        ),
      ),
      html("span.span", `${number(wear)}%`),
    );
  const left = (term, operations) =>
    operations !== null && [term, amount(Math.floor(operations), "operations", Math.floor)];
  return card(
    "Contact wear",
    html("ul.ladder", Object.entries(ablation.wear).map(phase)),
    facts(
      left("Left at rated current", ablation.remaining_rated_operations),
      left("Left at full fault current", ablation.remaining_fault_operations),
    ),
  );
}

function chance({ belief, plausibility }) {
  const [lower, upper] = [percent(belief, Math.floor), percent(plausibility, Math.ceil)];
  if (belief === 0 && plausibility === 1) return "cannot be told";
  // Nothing is certain, whatever rounding says.
  if (plausibility > 0.9999) return `at least ${belief > 0.9999 ? "99.99%" : lower}`;
  if (belief < 0.0001) return `at most ${plausibility < 0.0001 ? "0.01%" : upper}`;
  return `${lower} to ${upper}`;
}

function reliability({
  reliability: odds,
  belief_reliability: belief,
  rul_model: model,
  age_unit: unit,
  flags,
}) {
  const subject = belief?.basis === "measurement" ? "of being within the limit now, " : "";
  return card(
    "Reliability",
    odds && [
      html(
        "p.chance",
        html("span", `Chance of lasting another ${amount(odds.horizon, unit)}: `),
        html("strong", chance(odds)),
      ),
      track(bar({ lower: odds.belief, upper: odds.plausibility }, (share) => share, 1, 10)),
      html("p.ends", { "aria-hidden": "true" }, html("span", "0%"), html("span", "100%")),
      model &&
        html(
          "p.hint",
          flags.includes("model_disagrees")
            ? "The physical model and the past lives disagree, so this spans both."
            : "By the physical model, not the past lives, so it may differ from the remaining life above.",
        ),
    ],
    belief &&
      facts([
        "Belief reliability",
        percent(belief.value, Math.floor),
        aside(`${subject}allowing for what is not known`),
      ]),
  );
}

function opinions({ rul_model: model, rul_rfv: similarity, nearest = [], age_unit: unit }) {
  if (!model && !similarity && !nearest.length) return null;
  const past = ({ unit: name, remaining_life: left, failed }) => [
    name,
    `${failed ? "" : "over "}${amount(left, unit)}`,
  ];
  return card(
    "For comparison",
    facts(
      lifeFact("Physical model", model, unit),
      similarity &&
        !isVast(similarity.estimate) && [
          "By similarity",
          `about ${amount(similarity.estimate, unit)}`,
        ],
    ),
    nearest.length > 0 && [
      html("p.hint", "What the most alike past lives had left:"),
      facts(...nearest.slice(0, 3).map(past)),
    ],
  );
}
